"""The ``compound`` command: from losses to a report of tail risk."""

import math
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated, Any

import typer

import bellpoly as bp
from bellpoly._errors import import_extra
from bellpoly._types import SciPyLaw
from bellpoly.cli.app import command
from bellpoly.cli.options import Json, Rtol, Workers
from bellpoly.cli.printing import json_text, progress, replacing
from bellpoly.cli.reading import Layout, read_losses
from bellpoly.cli.reading.layout import Empty
from bellpoly.cli.reading.numbers import parse_list, to_float

_USUAL_LEVELS = [0.9, 0.95, 0.99, 0.995, 0.999]


def _floats(text: str, option: str) -> list[float]:
    return [to_float(value) for value in parse_list(text, option)]


@dataclass
class Frequency:
    poisson: Annotated[float | None, typer.Option(metavar="MEAN", help="A Poisson count.")] = None
    binomial: Annotated[
        tuple[int, float] | None, typer.Option(metavar="N P", help="A binomial count.")
    ] = None
    negative_binomial: Annotated[
        tuple[float, float] | None,
        typer.Option(metavar="R P", help="A count of mean R (1 - P) / P."),
    ] = None
    geometric: Annotated[
        float | None, typer.Option(metavar="P", help="A count from 0, of mean (1 - P) / P.")
    ] = None
    logarithmic: Annotated[
        float | None, typer.Option(metavar="P", help="A logarithmic count, from 1.")
    ] = None
    count: Annotated[int | None, typer.Option(min=0, help="A fixed count.")] = None
    counts: Annotated[
        str | None, typer.Option(metavar="P0,P1,...", help="The chances of 0, 1, ... claims.")
    ] = None

    def law(self) -> SciPyLaw:
        given = {name: value for name, value in vars(self).items() if value is not None}
        if len(given) != 1:
            options = ", ".join("--" + name.replace("_", "-") for name in vars(self))
            raise ValueError(f"give the number of claims with exactly one of {options}")
        ((name, value),) = given.items()
        if name in ("count", "counts"):
            return value if name == "count" else _floats(value, "--counts")
        if plain := _plain_law(name, value):
            return plain
        from scipy import stats

        if name == "geometric":
            law = stats.geom(value, loc=-1)
        else:
            family = {
                "binomial": "binom",
                "negative_binomial": "nbinom",
                "logarithmic": "logser",
            }.get(name, name)
            law = getattr(stats, family)(*(value if isinstance(value, tuple) else [value]))
        if math.isnan(law.support()[0]):
            raise ValueError(f"--{name.replace('_', '-')} {value} is out of range")
        return law


def _plain_law(name: str, value: float | tuple[float, float]) -> SciPyLaw:
    """The usual counts without SciPy, which takes longer to load than a million losses to read."""
    from bellpoly.distributions import frequencies

    size, p = value if isinstance(value, tuple) else (1, value)
    if name == "poisson":
        return frequencies.Poisson(p) if 0 < p < math.inf else None
    if not (0 < p < 1 and 0 < size < 2**53):
        return None
    if name == "binomial":
        return frequencies.Binomial(int(size), p)
    law = (
        frequencies.Logarithmic(p)
        if name == "logarithmic"
        else frequencies.NegativeBinomial(size, p)
    )
    return law if math.isfinite(law.mean) else None


def _named_severity(text: str) -> SciPyLaw:
    """From text like ``gamma(2, scale=20)``, which is parsed and never evaluated."""
    from scipy import stats

    match = re.fullmatch(r"\s*([a-z]\w*)\s*(?:\((.*)\)|:(.*))?\s*", text)
    family = getattr(stats, match[1], None) if match else None
    if not match or not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        raise ValueError(
            f"--severity {text!r} names no SciPy distribution; write it like 'gamma(2, scale=20)'"
        )
    positional, named = [], {}
    for argument in filter(str.strip, (match[2] or match[3] or "").split(",")):
        name, _, value = argument.rpartition("=")
        numbers = _floats(value, "--severity")
        if len(numbers) != 1:
            raise ValueError(f"--severity: put a comma between the parameters in {argument!r}")
        if name:
            named[name.strip()] = numbers[0]
        else:
            positional += numbers
    try:
        severity = family(*positional, **named)
        if not math.isnan(severity.support()[0]):
            return severity
    except TypeError:
        pass
    parameters = [family.shapes, "loc", "scale" if hasattr(family, "pdf") else None]
    raise ValueError(
        "--severity: these are not valid parameters of "
        f"{match[1]}({', '.join(filter(None, parameters))})"
    )


@dataclass
class Severity:
    losses: Annotated[
        str | None, typer.Option(metavar="FILE", help="Observed losses; - is standard input.")
    ] = None
    severity: Annotated[
        str | None,
        typer.Option(
            metavar="NAME(...)", help="A SciPy distribution, such as 'lognorm(1, scale=300)'."
        ),
    ] = None
    step: Annotated[float, typer.Option(help="The amount between two grid points.")] = 1
    method: Annotated[
        str,
        typer.Option(metavar="[round|upper|lower|unbiased]", help="How losses go onto the grid."),
    ] = "round"
    upto: Annotated[float | None, typer.Option(help="Leave out claims beyond this amount.")] = None
    deductible: Annotated[float, typer.Option(help="Taken off each loss.")] = 0
    limit: Annotated[float | None, typer.Option(help="The most paid for one claim.")] = None
    negative: Annotated[
        Empty | None, typer.Option(help="What a negative loss in the file means.")
    ] = None

    def source(self, layout: Layout) -> SciPyLaw:
        if self.losses is not None and self.severity is None:
            return read_losses(self.losses, layout, self.negative)
        if self.severity is not None and self.losses is None:
            return _named_severity(self.severity)
        raise ValueError("give the size of claims with exactly one of --losses and --severity")


def _report(total: "bp.CompoundDistribution", levels: list[float]) -> dict[str, Any]:
    return {
        "points": len(total.probabilities),
        "step": total.step,
        "mean": total.mean(),
        "std": total.std(),
        "mass_left_out": total.mass_left_out,
        "quantiles": [
            {"level": level, "value_at_risk": at_risk, "tail_value_at_risk": average}
            for level, at_risk, average in zip(
                levels, total.ppf(levels).tolist(), total.tvar(levels).tolist()
            )
        ],
    }


def _print_report(report: dict[str, Any]) -> None:
    def amount(value: float) -> str:
        return f"{value:.0f}" if value >= 1e6 else f"{value:.7g}"

    if "losses" in report:
        print(f"{'Losses':20}{report['losses']}, with mean {amount(report['mean_loss'])}")
    print(f"{'Claim on the grid':20}mean {amount(report['mean_claim'])}")
    print(f"{'Grid':20}{report['points']} points, step {report['step']:g}")
    print(f"{'Mean':20}{amount(report['mean'])}")
    print(f"{'Standard deviation':20}{amount(report['std'])}")
    print(f"{'Mass left out':20}{report['mass_left_out']:.2g}")
    print(f"\n{'Level':>10}{'VaR':>16}{'TVaR':>16}")
    for row in report["quantiles"]:
        print(
            f"{100 * row['level']:>9.12g}% {row['value_at_risk']:>15.12g} "
            f"{amount(row['tail_value_at_risk']):>15}"
        )


def _write_distribution(total: "bp.CompoundDistribution", path: Path) -> None:
    amounts = total.amounts
    columns = amounts, total.probabilities, total.cdf(amounts), total.sf(amounts)
    with replacing(path) as stream:
        stream.write(b"amount,probability,cdf,sf\n")
        rows = zip(*(map(float, column) for column in columns))
        stream.writelines(f"{','.join(map(repr, row))}\n".encode() for row in rows)


def _check_targets(losses: str | None, output: Path | None, plot: Path | None) -> None:
    """Before the work, so that a slip costs no time and no data."""
    targets = [path for path in (output, plot) if path]
    files = [path.resolve() for path in targets] + ([Path(losses).resolve()] if losses else [])
    if len(set(files)) < len(files):
        raise ValueError("--losses, --output and --plot must be different files")
    for path in targets:
        if path.is_dir() or not path.parent.is_dir():
            raise ValueError(f"{path} must be a file in a folder that exists")
    if output and output.suffix.lower() in (".xlsx", ".xls", ".json", ".npy"):
        raise ValueError(f"--output writes CSV; name it {output.with_suffix('.csv')}")
    if plot:
        if plot.suffix.lower() not in (".png", ".svg", ".pdf", ".jpg"):
            raise ValueError("--plot must end in .png, .svg, .pdf or .jpg")
        import_extra("matplotlib", "plot").use("agg")


@command
def compound(
    sizes: Severity,
    frequency: Frequency,
    layout: Layout,
    zero_probability: Annotated[
        float | None, typer.Option(help="Replace the chance of no claim; 0 truncates.")
    ] = None,
    terms: Annotated[int | None, typer.Option(min=1, help="The number of grid points.")] = None,
    tail: Annotated[
        float, typer.Option(help="Without --terms, the most mass to leave out.")
    ] = 1e-10,
    quantile: Annotated[
        list[str] | None,
        typer.Option(metavar="LEVEL", help="A level such as 0.995; repeat it, or use commas."),
    ] = None,
    output: Annotated[
        Path | None, typer.Option(help="Write the distribution to this CSV file.")
    ] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw it in this image file.")] = None,
    rtol: Rtol = 1e-10,
    workers: Workers = None,
    json: Json = False,
) -> None:
    """The distribution of total claims: mean, spread, VaR and TVaR.

    \b
    Examples:
      bellpoly compound --losses claims.csv --column paid --poisson 40 --step 100
      bellpoly compound --severity 'gamma(2)' --negative-binomial 5 0.2 --step 0.01
    """
    levels = [
        level for text in quantile or () for level in _floats(text, "--quantile")
    ] or _USUAL_LEVELS
    if not all(0 < level < 1 for level in levels):
        raise ValueError("--quantile must be between 0 and 1, such as 0.995")
    _check_targets(sizes.losses, output, plot)
    law, source = frequency.law(), sizes.source(layout)
    with progress():
        probabilities = bp.discretize(
            source,
            sizes.step,
            method=sizes.method,
            upto=sizes.upto,
            deductible=sizes.deductible,
            limit=sizes.limit,
        )
        total = bp.compound(
            law,
            probabilities,
            step=sizes.step,
            terms=terms,
            tail=tail,
            zero_probability=zero_probability,
            rtol=rtol,
            workers=workers,
        )
        report = (
            {"losses": len(source), "mean_loss": math.fsum(source.data) / len(source)}
            if sizes.losses
            else {}
        )
        report["mean_claim"] = float(probabilities @ range(len(probabilities))) * sizes.step
        report |= _report(total, levels)
        if output:
            _write_distribution(total, output)
        if plot:
            with replacing(plot) as stream:
                total.plot().savefig(stream, format=plot.suffix[1:].lower(), dpi=130)
    if json:
        print(json_text(report))
    else:
        _print_report(report)
