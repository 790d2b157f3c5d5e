"""Reading `<stem>.json` back."""

import json
from pathlib import Path
from typing import Any

import numpy as np

from datapoor.api.outputs import Outputs, grouped
from datapoor.document import FORMAT_VERSION
from datapoor_parsers.outputs.rep_records import Benchmark, Components, Condition, IndexFit, Report
from datapoor_parsers.problems import InputError

_REPORT_ARRAYS = ("natural_mortality", "abundance", "fishing_mortality", "weight", "ssb", "ssb_over_reference")


def read_document(path: Path) -> tuple[Outputs, list[str]]:
    """The fit, and the warnings that it gave."""
    try:
        content = json.loads(path.read_bytes())
        if (version := content["format_version"]) != FORMAT_VERSION:
            raise InputError.at(path, None, f"its format is {version!r}, and this program reads {FORMAT_VERSION}")
        return _outputs(content), [str(warning) for warning in content["fit"]["warnings"]]
    except (OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError.at(path, None, f"this is not a whole result file ({error!r})") from None


def _numbers(value: Any) -> Any:
    """JSON's null is NaN."""
    array = np.array(value, float)
    return array if array.ndim else float(array)


def _record(kind: Any, fields: dict[str, Any], **known: Any) -> Any:
    return kind(**{name: _numbers(value) for name, value in fields.items()} | known)


def _outputs(content: dict[str, Any]) -> Outputs:
    fit, rows, derived = content["fit"], content["parameters"], content["derived"]
    names = [row["name"] if row["name"].startswith("par_est") else row["name"].partition("[")[0] for row in rows]
    errors = grouped(names, _numbers([row["sd"] for row in rows]))
    errors |= {name: _numbers(item["sd"]) for name, item in derived.items() if item["sd"] is not None}
    return Outputs(
        _report(content["report"]),
        grouped(names, _numbers([row["value"] for row in rows])),
        {name: _numbers(item["value"]) for name, item in derived.items()},
        {name: sd for name, sd in errors.items() if not np.isnan(sd).all()},
        _numbers(fit["objective"]),
        _numbers(fit["largest_gradient"]),
        bool(fit["converged"] and fit["minimised"]),
        bool(content["corrected"]),
        str(content["program_version"]),
    )


def _report(fields: dict[str, Any]) -> Report:
    converted = {
        **{name: _numbers(fields[name]) for name in (*_REPORT_ARRAYS, "aic", "objective", "alpha")},
        **{name: tuple(fields[name]) for name in ("years", "ages")},
        "components": _record(Components, fields["components"]),
        "benchmarks": {label: _record(Benchmark, item) for label, item in fields["benchmarks"].items()},
        "current": _record(Condition, fields["current"]),
        "status": {label: _record(Condition, item) for label, item in fields["status"].items()},
        "indices": tuple(_record(IndexFit, i, series=i["series"], years=tuple(i["years"])) for i in fields["indices"]),
    }
    return Report(**fields | converted)
