"""The commands that report on a distribution."""

import json
import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import bellpoly as bp

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_compound_report_and_its_files(run, tmp_path):
    claims, table, picture = (
        EXAMPLES / "generated_claims.csv",
        tmp_path / "total.csv",
        tmp_path / "total.png",
    )
    options = "compound --column Paid --poisson 40 --step 100 --quantile 0.9,0.999"
    report = json.loads(
        run(options, "--losses", claims, "--json", "--output", table, "--plot", picture)[1]
    )
    cells = np.floor(np.loadtxt(claims, delimiter=",", skiprows=2, usecols=2) / 100 + 0.5) * 100
    assert (report["mean"], report["std"]) == pytest.approx(
        (40 * cells.mean(), math.sqrt(40 * (cells**2).mean()))
    )
    amount, probability, cdf, sf = np.loadtxt(table, delimiter=",", skiprows=1).T
    assert (amount @ probability, sf[-1]) == pytest.approx(
        (report["mean"], report["mass_left_out"])
    )
    assert report["quantiles"][1]["value_at_risk"] == amount[np.argmax(cdf >= 0.999)]
    assert picture.read_bytes().startswith(b"\x89PNG")
    assert re.search(
        rf"99.9% +{report['quantiles'][1]['value_at_risk']:.0f} ",
        run(options, "--losses", claims)[1],
    )


@pytest.mark.parametrize(
    ("option", "mean"),
    [
        ("--binomial 10 0.3", 3),
        ("--negative-binomial 5 0.2", 20),
        ("--geometric 0.2", 4),
        ("--logarithmic 0.5", stats.logser(0.5).mean()),
        ("--count 7", 7),
        ("--counts 1/2,0,0.5", 1),
        ("--poisson 2 --zero-probability 0", 2 / -math.expm1(-2)),
    ],
)
def test_every_frequency(run, option, mean):
    output = run(f"compound --severity 'gamma(2, scale=3)' --method unbiased --json {option}")[1]
    assert json.loads(output)["mean"] == pytest.approx(6 * mean)


def test_the_report_names_every_parameter(run):
    command = "compound --severity 'gamma(2, 500)' --mean 20 --variance 100 --limit 900"
    assert "gamma(a=2, loc=500, scale=1)" in run(command)[1]
    report = json.loads(run(command, "--json")[1])
    assert report["model"]["severity"] == {"name": "gamma", "a": 2, "loc": 500, "scale": 1}
    assert report["model"]["limit"] == 900
    frequency = report["model"]["frequency"]
    assert stats.nbinom(frequency["r"], frequency["p"]).stats() == pytest.approx((20, 100))
    assert report["mean"] == pytest.approx(20 * 502, rel=1e-4)


@pytest.mark.parametrize(
    ("severity", "rate"),
    [("expon(0, 0.2)", 100), ("gamma(2, 0, 20)", 10), ("lognorm(1, 0, 1e7)", 3)],
)
def test_the_default_step_is_the_librarys(run, severity, rate):
    status, output, messages = run(f"compound --json --severity '{severity}' --poisson {rate}")
    name, _, parameters = severity[:-1].partition("(")
    claim, report = getattr(stats, name)(*map(float, parameters.split(","))), json.loads(output)
    assert (status, messages, report["step"]) == (
        0,
        "",
        bp.compound(stats.poisson(rate), claim).step,
    )
    assert report["mean"] == pytest.approx(rate * claim.mean(), rel=1e-3)


@pytest.mark.parametrize("options", ["", "--column loss", "--upto 1000"])
def test_weighted_losses(run, tmp_path, options):
    (path := tmp_path / "events.csv").write_text("event,loss,rate\na,100,0.3\nb,250,0.1\nc,900,0\n")
    report = json.loads(
        run(f"compound --losses {path} --weights rate --poisson 2 --json {options}")[1]
    )
    assert [report["mean_loss"], report["mean"]] == pytest.approx([137.5, 275])


@pytest.mark.parametrize(("cell", "message"), [("", "is missing"), ("-1", "is negative")])
def test_a_bad_weight_is_refused(run, tmp_path, cell, message):
    (path := tmp_path / "events.csv").write_text(f"loss,rate\n100,0.3\n250,{cell}\n900,1\n")
    status, _, messages = run(f"compound --losses {path} --weights rate --column loss --poisson 2")
    assert status == 2 and f"line 3: the weight {message}" in messages


@pytest.mark.parametrize("amounts", [(100, 100, 250), (1234567.89, 2345678.12, 987654.33)])
def test_coins_with_amounts(run, tmp_path, amounts):
    chances, path = np.array([0.5, 0.2, 1]), tmp_path / "loans.csv"
    path.write_text("exposure,chance\n" + "".join(f"{x},{p}\n" for x, p in zip(amounts, chances)))
    report = json.loads(run(f"sum {path} --coins --amounts exposure --json")[1])
    found = report["mean"], report["std"], report["quantiles"][-1]["value_at_risk"]
    exact = (
        chances @ amounts,
        math.sqrt((chances * (1 - chances)) @ np.square(amounts)),
        sum(amounts),
    )
    assert found == pytest.approx(exact, rel=1e-3 if amounts[0] % 1 else 1e-12)


def test_a_coarse_step_gets_a_warning(run):
    assert "lowers the mean" in run("compound --severity 'expon(0, 0.2)' --poisson 9 --step 1")[2]


def test_quantiles_do_not_depend_on_terms(run):
    command = "compound --poisson 99 --severity 'expon(scale=9)' --json"
    short, full = (json.loads(run(command + more)[1]) for more in (" --terms 10", ""))
    assert (short["points"], short["mass_left_out"]) == (10, 1)
    assert short["quantiles"] == [pytest.approx(row) for row in full["quantiles"]]


def test_a_report_on_losses_does_not_load_scipy():
    code = "import sys; from bellpoly._cli import main; main(sys.argv[1:]); print(*sys.modules)"
    options = ["--losses", EXAMPLES / "generated_claims.csv", "--column", "paid", "--poisson", "4"]
    output = subprocess.check_output([sys.executable, "-c", code, "compound", *options], text=True)
    assert "TVaR" in output and "numpy" in output.split() and "scipy" not in output.split()


def test_a_sum_of_files(run, tmp_path):
    coin, bet, table = tmp_path / "coin.txt", tmp_path / "bet.csv", tmp_path / "total.csv"
    coin.write_text("3/4\n1/4\n")
    bet.write_text("amount,probability\n-3,0.75\n-2,0.25\n")
    report = json.loads(run("sum --counts 300,100 --json", coin, bet, "--output", table)[1])
    reference = stats.binom(400, 0.25, loc=-300)
    assert [part["count"] for part in report["model"]["parts"]] == [300, 100]
    assert (report["mean"], report["std"]) == pytest.approx((reference.mean(), reference.std()))
    assert [row["value_at_risk"] for row in report["quantiles"]] == [
        reference.ppf(row["level"]) for row in report["quantiles"]
    ]
    amount, *columns = np.loadtxt(table, delimiter=",", skiprows=1).T
    np.testing.assert_allclose(
        columns, [reference.pmf(amount), reference.cdf(amount), reference.sf(amount)], 1e-10
    )


def test_a_sum_of_coins_and_one_on_another_grid(run, tmp_path):
    (chances := tmp_path / "chances.txt").write_text("0.5\n0.25\n0.25\n")
    report = json.loads(run("sum --coins --counts 4 --json", chances)[1])
    assert (report["mean"], report["std"] ** 2) == pytest.approx((4, 2.5))
    report = json.loads(run("sum --start -1 --step 0.5 --counts 2 --json", chances)[1])
    assert (report["start"], report["step"], report["mean"]) == (-2, 0.5, -1.25)


@pytest.mark.parametrize(
    ("text", "options", "mean"),
    [
        ("amount,chance\n-1,0.25\n2,0.75\n", "", 1.25),
        ("p,Amount\n0.25,-1\n0.75,2\n", "", 1.25),
        ("loss,p\n-1,0.25\n2,0.75\n", "--amounts loss", 1.25),
        ("-1,0.25\n2,0.75\n", "--amounts 1", 1.25),
        ("amount,-1,2\nprobability,0.25,0.75\n", "", 1.25),
        (",probability\n0,0.25\n1,0.75\n", "", 0.75),
        (",p\n-1,0.25\n2,0.75\n", "--amounts 1", 1.25),
        ("id,probability\n17,0.25\n18,0.75\n", "--start 0", 0.75),
        ("name,probability\nheads,0.25\ntails,0.75\n", "", 0.75),
    ],
)
def test_a_sum_finds_the_amounts(run, tmp_path, text, options, mean):
    (path := tmp_path / "part.csv").write_text(text)
    assert json.loads(run(f"sum --json {options}", path)[1])["mean"] == mean


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("loss,probability\n-1,0.25\n2,0.75\n", ""),
        (",probability\n100,0.25\n200,0.75\n", ""),
        ("-1,0.25\n2,0.75\n", "--column 2"),
        ("loss,-1,2\nprobability,0.25,0.75\n", ""),
        ("x,probability\n10k,0.25\n20k,0.75\n", ""),
        ("x,p\n0k,0.25\n1k,0.75\n", "--column p"),
        ("probability,band\n0.25,under 10\n0.75,10 or more\n", ""),
        ("0-10,0.25\n10-20,0.75\n", "--column 2"),
        ("x,p\nnothing,0.25\n$1m,0.75\n", ""),
        ("loss,p\nsmall,0.25\nlarge,0.75\n", ""),
        ("to 10,to 20\n0.25,0.75\n", ""),
        ("x,10k,20k\nprobability,0.25,0.75\n", ""),
        ('[{"x": "10k", "p": 0.25}, {"x": "20k", "p": 0.75}]', "--column p"),
        ("x,p\n" + ",0\n" * 99 + "5,1\n", "--column p"),
    ],
)
def test_a_sum_never_passes_over_what_may_be_amounts(run, tmp_path, text, options):
    (path := tmp_path / "part.csv").write_text(text)
    status, out, error = run(f"sum {options}", path)
    assert status and not out and "may hold the amounts" in error


@pytest.mark.parametrize("options", ["", "--start 0"])
def test_a_sum_refuses_amounts_that_are_no_numbers(run, tmp_path, options):
    (path := tmp_path / "part.csv").write_text("amount,probability\n1k,0.25\n2k,0.75\n")
    status, out, error = run(f"sum {options}", path)
    assert status and not out and "'1k' is not a number" in error


def test_a_probability_of_one_half_is_no_total(run, tmp_path):
    (path := tmp_path / "part.csv").write_text(
        "amount;probability\n0;0,5\n1 000;0,25\n3 000;0,25\n"
    )
    assert json.loads(run("sum --json", path)[1])["mean"] == 1000


@pytest.mark.parametrize(
    ("index", "options", "outcome"),
    [
        (pd.RangeIndex(10, 50, 20, name="amount"), "", 25),
        (pd.Index([10, 30, 31], name="Amount")[:2], "", 25),
        (pd.RangeIndex(10, 50, 20, name="x"), "--amounts x", 25),
        (pd.Index([10.5, 30.5]), "--amounts index", 25.5),
        (pd.RangeIndex(2), "", 0.75),
        (pd.Index(["heads", "tails"]), "", 0.75),
        (pd.Index([9, 4]), "--start 1", 1.75),
        (pd.RangeIndex(1, 3), "", None),
        (pd.Index([10.5, 30.5]), "", None),
        (pd.Index(["10k", "20k"]), "", None),
        (pd.interval_range(0, 20, 2), "", None),
        (pd.interval_range(0, 20, 2, name="band"), "", None),
        (pd.MultiIndex.from_tuples([("a", 10), ("b", 30)]), "", None),
    ],
)
def test_amounts_in_a_parquet_index_are_used_or_asked_about(run, tmp_path, index, options, outcome):
    pd.DataFrame({"p": [0.25, 0.75]}, index).to_parquet(path := tmp_path / "part.parquet")
    status, output, messages = run(f"sum --json {options}", path)
    if outcome is None:
        assert status and "may hold the amounts" in messages
    else:
        assert json.loads(output)["mean"] == outcome


@pytest.mark.parametrize(
    ("options", "status", "message"),
    [
        ("dollars --start 100", 2, "--start does not apply"),
        ("dollars bare --start 100", 0, "--start does not apply to the amounts in dollars"),
        ("dollars --start 1", 0, ""),
        ("dollars --step 0.7", 2, "step"),
        ("bare --coins --start 0", 2, "--coins does not go"),
        ("bare bare --counts 2 --counts=3", 2, "--counts is repeated"),
        ("bare bare --start 1 --start 2", 2, "--start is repeated"),
        ("bare --quantile 0.5 --quantile 0.9", 0, ""),
        ("bare --sheet claims", 0, "--sheet does not apply"),
        ("dollars --amounts p --column p", 2, "different columns"),
        ("amounts", 2, "amounts but no probabilities"),
        ("dollars euros", 2, "one currency"),
        ("dollars euros --any-currency", 0, ""),
    ],
)
def test_a_sum_ignores_no_option_and_no_currency(
    run, tmp_path, monkeypatch, options, status, message
):
    monkeypatch.chdir(tmp_path)
    Path("bare").write_text("0.5\n0.5\n")
    Path("dollars").write_text("amount,p\n$1,0.5\n$2,0.5\n")
    Path("amounts").write_text("amount,probability\n0,\n1,\n")
    Path("euros").write_text("amount,p\n1 EUR,0.5\n2 EUR,0.5\n")
    outcome = run(f"sum {options}")
    assert outcome[0] == status and message in outcome[2]


READERS = {
    "total": pd.read_csv,
    "total.txt": pd.read_csv,
    "total.CSV": pd.read_csv,
    "total.csv.gz": pd.read_csv,
    "total.tsv.xz": pd.read_table,
    "total.json": pd.read_json,
    "total.npy": np.load,
    "total.parquet": pd.read_parquet,
}


@pytest.mark.parametrize("name", READERS)
def test_the_output_has_the_format_of_its_extension(run, tmp_path, name):
    (path := tmp_path / "coin").write_text("0.25\n0.75\n")
    assert run("sum --start 3", path, "--output", tmp_path / name)[0] == 0
    written = READERS[name](tmp_path / name)
    assert [list(written[key]) for key in ("amount", "probability", "sf")] == [
        [3, 4],
        pytest.approx([0.25, 0.75]),
        pytest.approx([0.75, 0]),
    ]
    assert json.loads(run("sum --json", tmp_path / name)[1])["mean"] == pytest.approx(3.75)


@pytest.mark.parametrize("suffix", ["xlsx", "ods", "feather", "h5", "csv.zip", "xlsx.gz", "png"])
def test_an_output_format_that_cannot_be_written_is_refused(run, tmp_path, suffix):
    status, _, messages = run("sum missing.csv --output", tmp_path / f"total.{suffix}")
    assert status and "--output cannot write" in messages and not any(tmp_path.iterdir())


def test_a_warning_names_options_and_not_arguments_of_the_library(run):
    messages = run("compound --severity 'expon(scale=9)' --poisson 3 --step 1 --upto 20")[2]
    assert "raise --upto, leave it out, or set a --limit" in messages
