"""Sentences read well whatever the states are called. Nothing here runs a model."""

import itertools
import re
from dataclasses import replace

import pytest
from own_models import model

from herbivory.app.wording import bifurcation_name
from herbivory.models import read_model
from herbivory.models.declarations import capitalised
from herbivory.models.declarations.naming import subject_called
from herbivory.models.regimes import as_clause, verdict
from herbivory.models.risks import Event

STAGES_AND_RIVAL = read_model("""
format = 2
outbreak = { state = "u", level = 1 }
consumer = "N"
[equations]
u = "f*v*exp(-v - N)"
v = "0.5*u + 0.2*v"
N = "N*exp(1 - N - 0.3*v)"
[parameters]
f = 9
""")
MOTIONS = "steady", "cycle", "loop", "chaos", "outbreaks", "fluctuating"


def called(original, *names):
    return replace(original, states=names, nouns=names)


@pytest.mark.parametrize(
    ("name", "sentence"),
    [
        ("Z", "Z dies out"),
        ("n", "n dies out"),
        ("x1", "x1 dies out"),
        ("Ns", "Ns dies out"),
        ("theta", "theta dies out"),
        ("λ", "λ dies out"),
        ("eDNA", "eDNA dies out"),
        ("moth", "The moth dies out"),
        ("prey", "The prey dies out"),
        ("the moth", "The moth dies out"),
        ("гусеница", "The гусеница dies out"),
        ("grass", "The grass dies out"),
        ("virus", "The virus dies out"),
        ("rare species", "The rare species dies out"),
        ("hosts", "The hosts die out"),
        ("young larvae", "The young larvae die out"),
        ("mice", "The mice die out"),
        ("two-year-olds", "The two-year-olds die out"),
        ("aphids on wheat", "The aphids on wheat die out"),
        ("stock of eggs", "The stock of eggs dies out"),
        ("Daphnia", "Daphnia dies out"),
        ("Canada lynx", "Canada lynx dies out"),
        ("Adults", "Adults die out"),
        ("patch 2", "Patch 2 dies out"),
        ("species A", "Species A dies out"),
        ("T cells", "The T cells die out"),
    ],
)
def test_a_name_as_the_subject_of_a_sentence(name, sentence):
    assert capitalised(subject_called(name).does("dies out")) == sentence


@pytest.mark.parametrize(
    ("names", "regime", "lost", "sentence"),
    [
        ("u,v,N", "chaos", "", "u, v and N coexist in chaos."),
        ("u,v,N", "steady", "u,v", "u and v die out, and N settles at a steady density."),
        ("u,v,N", "loop", "N", "N dies out, and u and v rise and fall without ever repeating."),
        ("u,v,N", "steady", "u,v,N", "u, v and N all die out."),
        ("u,v,N", "outbreaks", "", "u breaks out again and again."),
        ("larvae,adults,Daphnia", "cycle", "", "The larvae, the adults and Daphnia coexist in an 8-generation cycle."),
        ("larvae,adults,Daphnia", "outbreaks", "", "The population of larvae breaks out again and again."),
        ("egg,moth,wasps", "chaos", "egg,moth", "The egg and the moth die out, and the wasps fluctuate chaotically."),
    ],
)
def test_verdicts_on_two_life_stages_and_a_rival(names, regime, lost, sentence):
    named = called(STAGES_AND_RIVAL, *names.split(","))
    assert verdict(named, regime, 8, lost.split(",") if lost else ()) == sentence


@pytest.mark.parametrize("names", [("n", "A", "Z"), ("larvae", "adults", "wasps"), ("patch 1", "Daphnia", "moth")])
def test_every_verdict_is_grammatical_and_keeps_the_case_of_names(names):
    named = called(STAGES_AND_RIVAL, *names)
    losses = (), names[:2], names[2:], names
    for regime, lost, rival in itertools.product(MOTIONS, losses, (None, *losses)):
        if rival == lost:
            continue
        sentence = verdict(named, regime, 3, lost, rival is not None, 7.0, rival)
        clause = as_clause(named, sentence)
        assert not re.search(r"\b[Tt]he (n|A|Z|patch|Daphnia|the)\b", sentence)
        assert not re.search(r"\b(N|z|daphnia|The|Patch)\b|^a ", clause)
        assert not re.search(r"the (larvae|adults|wasps) (dies|settles|repeats|rises|breaks|lingers|survives)", clause)
        assert not re.search(r"\w and \w+ and \w+ (coexist|circle|die)", sentence)
        assert sentence[0].isupper() or sentence.startswith("n")


def test_a_state_called_a_is_not_taken_for_the_article():
    named = called(model("ricker"), "P", "A")
    assert as_clause(named, verdict(named, "steady", 1, ["A"])).startswith("A dies out, and P settles")
    assert as_clause(named, verdict(named, "negative", None, ())).startswith("a density goes below zero")


def test_events_noise_and_bifurcations_name_states_in_the_same_way():
    named = called(model("ricker"), "Z", "hosts")
    assert Event(((1, 0.0),), ((0, 2.0),)).words(named) == "the hosts fall to 0 or Z rises to 2 or more"
    assert named.parameter("env-noise-x").meaning == "environmental noise of Z"
    assert Event(((0, 0.0), (1, 0.0)), together=True).words(STAGES_AND_RIVAL) == "each of u and v falls to 0"
    assert bifurcation_name(STAGES_AND_RIVAL, "flip", 2, ["u", "v"]) == "2-cycle flip (N alone)"
