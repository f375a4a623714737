import os

from scipy import sparse

from polyop.design import back_off
from polyop.design._back_off import _clarabel
from tests.design.cases import mass_spring
from tests.extras import import_or_skip

cp = import_or_skip("cvxpy")
clarabel = import_or_skip("clarabel")


class Panicking:
    """A problem whose solve breaks an assertion in Clarabel's own Rust."""

    def solve(self, **_):
        os.write(2, b"before\n")
        try:
            cone, empty = clarabel.GenPowerConeT([-1.0], 1), sparse.csc_matrix((2, 2))
            clarabel.DefaultSolver(empty, [0, 0], empty, [0, 0], [cone], clarabel.DefaultSettings())
        finally:
            os.write(2, b"after\n")


def test_a_panic_is_a_silent_failure_and_other_output_is_kept(capfd):
    assert _clarabel.solve(Panicking()) == "failed"
    os.write(2, b"later\n")
    assert capfd.readouterr() == ("", "before\nafter\nlater\n")


def test_it_solves_with_no_room_for_a_file(monkeypatch):
    def full():
        raise OSError("no space left")

    monkeypatch.setattr(_clarabel, "TemporaryFile", full)
    assert _clarabel.solve(cp.Problem(cp.Minimize(cp.abs(cp.Variable())))) == "optimal"


def test_clarabel_takes_no_more_threads_than_the_setting(monkeypatch):
    solver, counts = clarabel.DefaultSolver, set()

    def spy(*given):
        counts.add(given[-1].max_threads)
        return solver(*given)

    monkeypatch.setattr(clarabel, "DefaultSolver", spy)
    monkeypatch.setenv("POLYOP_THREADS", "3")
    back_off(**mass_spring(), max_nodes=1)
    assert counts == {3}
