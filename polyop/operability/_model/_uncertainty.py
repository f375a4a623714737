"""What is not known of a plant's gains: errors about the nominal ones, or a list of models."""

from collections.abc import Iterable, Mapping
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from polyop._base import (
    Floats,
    InheritedNames,
    InputError,
    NamedAxis,
    Names,
    VectorLike,
    align,
    align_matrix,
    as_floats,
    as_matrix,
    check_missing_values,
    counted,
    frozen,
    get_labels,
    is_labelled,
    is_labelled_vector,
    match_labels,
    remove_labels,
    require_type,
    resolve_axis,
)
from polyop.operability._model._checks import checked_names

type _Model = tuple[ArrayLike, VectorLike | None]


@dataclass(frozen=True, eq=False, repr=False)
class GainUncertainty:
    """A family of plants that differ in their gains, and share the nominal steady state.

    Make one with `columns`, `intervals` or `models`. Labelled arguments are matched to the
    variables of the problem by label. A mapping has an error for each of some columns, and the
    other columns are exact.

    Attributes
    ----------
    kind : {"columns", "intervals", "models"}
        The method that made it.
    G, Gd : ndarray or None
        The errors as they were given. None means that those gains are exact.
    percent : bool
        Whether the errors are percentages of the nominal gains.
    plants : tuple
        The gains ``(G, Gd)`` of each model.
    names : tuple of str
        The name of each model.
    labelled_arguments : tuple
        The pairs ``(G, Gd)`` as they were given, if any has labels. It is empty in the
        `uncertainty` of a `Problem`, whose arrays are in the order of its variables.
    inherited_names : tuple
        In the `uncertainty` of a `Problem` with names, those of its outputs, inputs and
        disturbances, each None if not given. Another problem is matched to them.
    """

    kind: Literal["columns", "intervals", "models"]
    G: Floats | None = None
    Gd: Floats | None = None
    percent: bool = False
    plants: tuple[tuple[Floats, Floats | None], ...] = ()
    names: tuple[str, ...] = ()
    labelled_arguments: tuple[tuple[Any, Any], ...] = ()
    inherited_names: tuple[Names | None, ...] = ()

    @classmethod
    def columns(
        cls, G: VectorLike | None = None, Gd: VectorLike | None = None, *, percent: bool = False
    ) -> GainUncertainty:
        """Return the plants whose column j is off by ``e[j]`` times its errors, for |e[j]| <= 1.

        The gains of one input or disturbance move together, as when a valve's own gain is in doubt.

        Parameters
        ----------
        G, Gd : array_like, optional
            The errors of each matrix: one for each gain, for each column, or for all. Those of
            opposite signs in a column move opposite ways.
        percent : bool
            Take them as percentages of the nominal gains.
        """
        errors, labelled = _checked_errors(G, Gd, percent), _copy_if_labelled([(G, Gd)])
        return cls("columns", *errors, bool(percent), labelled_arguments=labelled)

    @classmethod
    def intervals(
        cls, G: VectorLike | None = None, Gd: VectorLike | None = None, *, percent: bool = False
    ) -> GainUncertainty:
        """Return the plants in which each gain, on its own, is off by at most its error.

        Parameters
        ----------
        G, Gd : array_like, optional
            The errors of each matrix, none negative: one for each gain, for each column, or for
            all.
        percent : bool
            Take them as percentages of the nominal gains, so that a gain of zero stays zero.
        """
        errors = _checked_errors(G, Gd, percent)
        for name, error in zip(("G", "Gd"), errors, strict=True):
            if error is not None and (error < 0).any():
                raise InputError(
                    f"the errors of {name} include {error.min():g}, but the half-width of an "
                    "interval cannot be negative"
                )
        return cls(
            "intervals", *errors, bool(percent), labelled_arguments=_copy_if_labelled([(G, Gd)])
        )

    @classmethod
    def models(
        cls, plants: Iterable[_Model] | Mapping[str, _Model], names: Iterable[str] | None = None
    ) -> GainUncertainty:
        """Return these plants alone, such as the models of several operating points.

        The nominal plant counts only if it is listed, and nothing between two models does.

        Parameters
        ----------
        plants : iterable or mapping
            A pair ``(G, Gd)`` for each model. A `Gd` of None stands for the problem's.
        names : iterable of str, optional
            By default the keys of a mapping, or else "model 1", "model 2", ...
        """
        if isinstance(plants, Mapping):
            names = [str(key) for key in plants] if names is None else names
            plants = plants.values()
        pairs = list(plants) if isinstance(plants, Iterable) else []
        if not pairs or not all(isinstance(p, tuple | list) and len(p) == 2 for p in pairs):
            raise InputError("plants must list at least one model, each as a pair (G, Gd)")
        called = checked_names("names", names, "model ", len(pairs))
        checked = (
            (as_matrix(f"G of {name}", G), None if Gd is None else _as_columns(f"Gd of {name}", Gd))
            for name, (G, Gd) in zip(called, pairs, strict=True)
        )
        return cls(
            "models",
            plants=tuple(checked),
            names=called,
            labelled_arguments=_copy_if_labelled(pairs),
        )

    def errors(self, G: Floats, Gd: Floats) -> tuple[Floats, Floats]:
        """Return the absolute error of each of these nominal gains, as two matrices.

        For models it is the furthest that any of them lies from the nominal gain. Labelled errors
        are matched to labelled gains, and the result is in the order of `G` and `Gd`.

        Raises
        ------
        InputError
            If the shapes do not agree.
        """
        if self.labelled_arguments or is_labelled(G) or is_labelled(Gd):
            outputs = resolve_axis({"G": get_labels(G, 0), "Gd": get_labels(Gd, 0)})
            inputs = NamedAxis("the columns of G", get_labels(G, 1))
            disturbances = NamedAxis("the columns of Gd", get_labels(Gd, 1))
            aligned = align_uncertainty(self, outputs, inputs, disturbances)
            return aligned.errors(remove_labels(G), remove_labels(align("Gd", Gd, outputs, 0)))
        G, Gd = as_matrix("G", G), as_matrix("Gd", Gd)
        if self.kind == "models":
            gaps = np.abs(model_gains(self, G, Gd) - np.hstack((G, Gd))).max(axis=0)
            return gaps[:, : G.shape[1]], gaps[:, G.shape[1] :]
        return self._absolute("G", self.G, G), self._absolute("Gd", self.Gd, Gd)

    def _absolute(self, name: str, error: Floats | None, gains: Floats) -> Floats:
        if error is None:
            return np.zeros(gains.shape)
        if error.shape not in ((), gains.shape[1:], gains.shape):
            raise InputError(
                f"the errors of {name} have shape {error.shape}, but {name} has {gains.shape}: "
                "give one for each gain, for each column, or for all"
            )
        if not self.percent:
            return error + np.zeros(gains.shape)
        return (gains if self.kind == "columns" else np.abs(gains)) * (error / 100)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for array in (self.G, self.Gd, *(part for plant in self.plants for part in plant)):
            if array is not None:
                frozen(array)

    def __repr__(self) -> str:
        if self.kind == "models":
            return f"<GainUncertainty: {counted(len(self.plants), 'model')}>"
        return f"<GainUncertainty: {self.kind}{', in percent' * self.percent}>"


def checked_uncertainty(value: Any, G: Floats, Gd: Floats) -> GainUncertainty:
    """Return the value if it is an uncertainty that suits these gains."""
    require_type("uncertainty", value, GainUncertainty)
    uncertainty: GainUncertainty = value
    uncertainty.errors(G, Gd)
    return uncertainty


def align_uncertainty(
    uncertainty: GainUncertainty, outputs: NamedAxis, inputs: NamedAxis, disturbances: NamedAxis
) -> GainUncertainty:
    """Return the uncertainty without labels, and with its rows and columns in this order."""
    if uncertainty.inherited_names:
        return _align_inherited_names(uncertainty, outputs, inputs, disturbances)
    if not (pairs := uncertainty.labelled_arguments):
        return uncertainty
    if uncertainty.kind == "models":
        plants = []
        for name, (G, Gd) in zip(uncertainty.names, pairs, strict=True):
            if is_labelled_vector(Gd):
                Gd = [[gain] for gain in remove_labels(align(f"Gd of {name}", Gd, outputs))]
            G = align_matrix(f"G of {name}", G, outputs, inputs)
            plants.append((G, align_matrix(f"Gd of {name}", Gd, outputs, disturbances)))
        return uncertainty.models(plants, uncertainty.names)
    dG, dGd = (
        align_matrix(f"the errors of {name}", errors, outputs, columns, default=0.0)
        for name, errors, columns in zip(("G", "Gd"), pairs[0], (inputs, disturbances), strict=True)
    )
    dG, dGd = _checked_errors(dG, dGd, uncertainty.percent)
    return replace(uncertainty, G=dG, Gd=dGd, labelled_arguments=())


def copy_with_names(
    uncertainty: GainUncertainty, names: tuple[Names | None, ...]
) -> GainUncertainty:
    """Return a copy with these `inherited_names`, which shares the arrays."""
    copy = object.__new__(type(uncertainty))
    vars(copy).update(vars(uncertainty), inherited_names=names)
    return copy


def _align_inherited_names(uncertainty: GainUncertainty, *axes: NamedAxis) -> GainUncertainty:
    """Return a problem's uncertainty in the order of other outputs, inputs and disturbances."""
    outputs, inputs, disturbances = zip(uncertainty.inherited_names, axes, strict=True)

    def reorder(array: Any, columns: tuple[Names | None, NamedAxis]) -> Any:
        # A vector has an error for each column, and a scalar depends on no order.
        for dimension, (names, axis) in enumerate((columns, outputs)[: np.ndim(array)], 1):
            if names and (order := match_labels("uncertainty", InheritedNames(names), axis)):
                array = frozen(array.take(order, axis=-dimension))
        return array

    return replace(
        uncertainty,
        G=reorder(uncertainty.G, inputs),
        Gd=reorder(uncertainty.Gd, disturbances),
        plants=tuple(
            (reorder(G, inputs), reorder(Gd, disturbances)) for G, Gd in uncertainty.plants
        ),
        inherited_names=(),
    )


def model_gains(uncertainty: GainUncertainty, G: Floats, Gd: Floats) -> Floats:
    """Return G and Gd side by side for each model, given the nominal ones."""
    gains = []
    for name, (own_G, own_Gd) in zip(uncertainty.names, uncertainty.plants, strict=True):
        pair = own_G, Gd if own_Gd is None else own_Gd
        for matrix, own, nominal in zip(("G", "Gd"), pair, (G, Gd), strict=True):
            if own.shape != nominal.shape:
                raise InputError(
                    f"{matrix} of {name} has shape {own.shape}, but the problem's has "
                    f"{nominal.shape}"
                )
        gains.append(np.hstack(pair))
    return np.array(gains)


def mapped_uncertainty(
    uncertainty: GainUncertainty, Z: Floats, G: Floats, Gd: Floats
) -> GainUncertainty:
    """Return the family for the outputs ``Z @ y``. Intervals forget what two rows of Z share."""
    if uncertainty.kind == "models":
        plants = (np.hsplit(Z @ gains, [G.shape[1]]) for gains in model_gains(uncertainty, G, Gd))
        pairs = [(own_G, own_Gd if Gd.size else None) for own_G, own_Gd in plants]
        return uncertainty.models(pairs, uncertainty.names)
    mixing = Z if uncertainty.kind == "columns" else np.abs(Z)
    dG, dGd = (frozen(mixing @ error) for error in uncertainty.errors(G, Gd))
    return replace(uncertainty, G=dG, Gd=dGd if dGd.size else None, percent=False)


def _copy_if_labelled(pairs: list[Any]) -> tuple[tuple[Any, Any], ...]:
    """Return a copy of the pairs (G, Gd) if any matrix is labelled, and otherwise no pairs."""
    if not any(is_labelled(matrix) for pair in pairs for matrix in pair):
        return ()
    return tuple((deepcopy(G), deepcopy(Gd)) for G, Gd in pairs)


def _as_columns(name: str, value: Any) -> Floats:
    """Return a checked matrix, of which a labelled vector is the only column."""
    check_missing_values(name, value)
    if is_labelled_vector(value):
        return as_matrix(name, [[entry] for entry in remove_labels(value)])
    return as_matrix(name, value)


def _checked_errors(
    G: VectorLike | None, Gd: VectorLike | None, percent: object
) -> tuple[Floats | None, Floats | None]:
    if not isinstance(percent, bool | np.bool_):
        raise InputError(f"percent must be True or False, not {percent!r}: give the size as G")
    if G is None and Gd is None:
        raise InputError("give the errors of G, of Gd or of both")
    check_missing_values("the errors of G", G)
    check_missing_values("the errors of Gd", Gd)
    dG, dGd = (
        None if value is None else as_floats(f"the errors of {name}", remove_labels(value))
        for name, value in (("G", G), ("Gd", Gd))
    )
    return dG, dGd
