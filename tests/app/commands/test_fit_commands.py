import json

import pytest

from herbivory.app.cli import main
from herbivory.models import fit

BUDMOTH = "--set r=2 --set a=9.5 --set count-scale=750 --set env-noise-x=0.3 --set env-noise-y=1.5"


@pytest.fixture
def counts(tmp_path):
    rows = [f"{2000 + year},{moths},{year}" for year, moths in enumerate([12, 30, 41, 8, 0, 3, 15, "NA", 38, 9, 1, 6])]
    (tmp_path / "moths.csv").write_text("\n".join(["year,moths,leaves", *rows]))
    return str(tmp_path / "moths.csv")


def test_likelihood(capsys):
    assert (
        main(
            f"likelihood ricker budmoth {BUDMOTH} --set count-error=0.02 --start 1,4e-5 --particles 1000 --json".split()
        )
        == 0
    )
    found = json.loads(capsys.readouterr().out)
    # Otherwise a wrong standard error could widen the next check to anything.
    assert 0 < found["standard_error"] < 0.5
    assert (found["loglik"], found["counts"]) == (pytest.approx(-109.214, abs=4 * found["standard_error"]), "lognormal")


@pytest.mark.slow
def test_fit_as_json_and_in_words(counts, capsys):
    line = (
        f"fit ricker {counts} --observe herbivore=moths --set env-noise=0.5 --free count-scale=1:1000:log --forecast 2"
    )
    assert main([*line.split(), "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    expected = fit("ricker", counts, free={"count-scale": (1, 1000)}, parameters={"env-noise": 0.5}, forecast=2)
    assert (found["estimates"], found["loglik"], found["counts"]) == (expected.estimates, expected.loglik, "poisson")
    assert [(row["name"], "aic" in row) for row in found["baselines"]] == [
        ("independent", True),
        ("AR(1)", True),
        ("AR(2)", True),
    ]
    assert [row["time"] for row in found["forecast"]] == [2012, 2013]
    assert found["forecast"][0].keys() == {"time", "median", "low", "high"}
    assert main(line.split()) == 0
    assert "uniform in the logarithm, from 1 to 1e+03" in capsys.readouterr().out


@pytest.mark.slow
def test_compare(counts, capsys):
    line = f"compare {counts} ricker beverton-holt --set env-noise=0.5 --free count-scale --json"
    assert main(line.split()) == 0
    rows = json.loads(capsys.readouterr().out)
    assert {row["name"] for row in rows} == {"ricker", "beverton-holt", "independent", "AR(1)", "AR(2)"}
    assert [row["aic"] for row in rows] == sorted(row["aic"] for row in rows)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("fit ricker budmoth --counts poisson", "is a fraction"),
        ("fit ricker budmoth --free r=1", "--free takes NAME or NAME=LOW:HIGH"),
        ("fit ricker budmoth --observe y", "--observe takes NAME=VALUE"),
        ("fit ricker budmoth --observe y=moths", "Unknown column"),
        ("likelihood ricker budmot", "Cannot read"),
        ("compare budmoth ricker --set q=1", "None of these models"),
    ],
)
def test_bad_input_is_named(line, message, capsys):
    assert main(line.split()) == 2
    assert message in capsys.readouterr().err
