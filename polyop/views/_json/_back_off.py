"""A backed-off operating point as JSON."""

from polyop._base import Floats, Labels
from polyop.views._json._strict import dumps
from polyop.views._summaries import BackOffSummary


def back_off_json(summary: BackOffSummary) -> str:
    """Return the summary as one JSON object, in absolute units and at full precision.

    An infinite limit is the string "inf" or "-inf".
    """
    result, extent = summary.result, summary.extent
    document = {
        "title": summary.title,
        "note": summary.note,
        "sigmas": result.sigmas,
        "objective": summary.objective,
        "value": summary.value(result.cost),
        "ideal_value": summary.value(result.ideal_cost),
        "back_off_cost": summary.price,
        "bound": summary.value(result.bound),
        "gap": result.gap,
        "optimal": result.optimal,
        "states": _point(summary.states, result.state),
        "inputs": _point(summary.inputs, result.input),
        "outputs": {
            **_point(summary.outputs, result.output),
            "ideal": result.ideal_output + summary.outputs.nominal,
            "lower": extent.lower,
            "upper": extent.upper,
            "standard_deviation": result.deviations,
        },
        "covariance": result.covariance,
        "gain": result.gain,
        "filter_gain": result.filter_gain,
        "nodes": result.nodes,
        "failures": result.failures,
    }
    return dumps(document)


def _point(labels: Labels, deviation: Floats) -> dict[str, object]:
    return {"names": labels.names, "units": labels.units, "backed_off": deviation + labels.nominal}
