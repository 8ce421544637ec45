"""The report on a distribution's moments and tail risk, and the files that go with it."""

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any, TypeAlias

import typer

import bellpoly as bp
from bellpoly._cli.export import format_of, write_columns
from bellpoly._cli.options import Json
from bellpoly._cli.printing import json_text, printable, replacing
from bellpoly._cli.reading.numbers import parse_floats
from bellpoly._errors import import_extra

# This is a JSON object: either a report, or a distribution's "name" with its parameters.
Description: TypeAlias = dict[str, Any]

_USUAL_LEVELS = [0.9, 0.95, 0.99, 0.995, 0.999]


@dataclass
class Report:
    """The options that say what is reported, and which files are written."""

    tail: Annotated[float, typer.Option(help="The most mass to leave off the grid.")] = 1e-10
    quantile: Annotated[
        list[str] | None,
        typer.Option(metavar="LEVEL", help="A level such as 0.995; repeat it, or use commas."),
    ] = None
    output: Annotated[
        Path | None, typer.Option(help="Write it to this .csv, .tsv, .json, .npy or .parquet file.")
    ] = None
    plot: Annotated[Path | None, typer.Option(help="Draw it in this image file.")] = None
    json: Json = False

    def __post_init__(self) -> None:
        levels = [x for text in self.quantile or () for x in parse_floats(text, "--quantile")]
        self.levels = levels or _USUAL_LEVELS
        if not all(0 < level < 1 for level in self.levels):
            raise ValueError("--quantile must be between 0 and 1, such as 0.995")

    def check_targets(self, inputs: list[str]) -> None:
        """Check the output paths before the work, so that a slip costs no time and no data."""
        output, plot = self.output, self.plot
        targets = [path for path in (output, plot) if path]
        files = [path.resolve() for path in targets] + (
            [*{Path(name).resolve() for name in inputs}]
        )
        if len(set(files)) < len(files):
            raise ValueError("the input, --output and --plot must be different files")
        for path in targets:
            if path.is_dir() or not path.parent.is_dir():
                raise ValueError(f"{path} must be a file in a folder that exists")
        if output:
            format_of(output)
        if plot:
            if plot.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
                raise ValueError("--plot must end in .png, .svg, .pdf or .jpg")
            import_extra("matplotlib", "plot").use("agg")

    def of(self, total: "bp.Distribution") -> Description:
        """Return the figures of the report, and write the files that were asked for."""
        import numpy as np

        at_risk, averages = (np.asarray(f(self.levels)).tolist() for f in (total.ppf, total.tvar))
        report = {
            "points": len(total.probabilities),
            "start": total.start,
            "step": total.step,
            "mean": total.mean(),
            "std": total.std(),
            "mass_left_out": total.mass_left_out,
            "quantiles": [
                {"level": level, "value_at_risk": quantile, "tail_value_at_risk": average}
                for level, quantile, average in zip(self.levels, at_risk, averages)
            ],
        }
        if self.output:
            _write_distribution(total, self.output)
        if self.plot:
            with replacing(self.plot) as stream:
                figure = total.plot(quantiles=self.levels)
                figure.savefig(stream, format=self.plot.suffix[1:].lower(), dpi=130)
        return report

    def show(self, report: Description, settings: list[tuple[str, str]]) -> None:
        """Print the report. As text, it begins with the labelled lines in `settings`."""
        if self.json:
            return print(json_text(report))
        start = f", from {report['start']:.12g}" if report["start"] else ""
        for label, text in [
            *settings,
            ("Grid", f"{report['points']} points, step {report['step']:g}{start}"),
            ("Mean", amount_text(report["mean"])),
            ("Standard deviation", amount_text(report["std"])),
            ("Mass left out", f"{report['mass_left_out']:.2g}"),
        ]:
            print(f"{label:20}{printable(text)}")
        print(f"\n{'Level':>10}{'VaR':>16}{'TVaR':>16}")
        for row in report["quantiles"]:
            print(
                f"{100 * row['level']:>9.12g}% {row['value_at_risk']:>15.12g} "
                f"{amount_text(row['tail_value_at_risk']):>15}"
            )


def amount_text(value: float) -> str:
    """Return an amount with seven significant digits, or all its integer digits if it has more."""
    return f"{value:.0f}" if abs(value) >= 1e6 else f"{value:.7g}"


def settings_text(settings: Description) -> str:
    """Return settings as text such as ``poisson(mean=4)``, leaving out those that are None."""
    text = ", ".join(
        f"{key}={value:.10g}" if isinstance(value, float) else f"{key}={value}"
        for key, value in settings.items()
        if key != "name" and value is not None
    )
    return f"{settings['name']}({text})" if "name" in settings else text


def _write_distribution(total: "bp.Distribution", path: Path) -> None:
    import numpy as np

    amounts = total.amounts
    columns = {
        "amount": amounts,
        "probability": total.probabilities,
        "cdf": total.cdf(amounts),
        "sf": total.sf(amounts),
    }
    write_columns({name: np.asarray(column, float) for name, column in columns.items()}, path)
