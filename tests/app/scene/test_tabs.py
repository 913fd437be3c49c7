"""What each tab declares holds together."""

from pkgutil import resolve_name

import pytest

from herbivory.app.scene import links
from herbivory.app.scene.scene import Scene
from herbivory.app.scene.tabs import CARDS, CHOICES, NUMBERS, TABS, control
from herbivory.models import InputError

RELEASED_KEYS = {"tab", "layer", "curves", "phase", "scale", "span", "species", "arithmetic", "treatment", "series"}
RELEASED_KEYS |= {"compare", "view", "theme", "focus"}


@pytest.mark.parametrize("card", CARDS.values(), ids=CARDS)
def test_a_card_names_code_that_exists(card):
    assert card.view or card.controls
    assert all(callable(resolve_name(name)) for name in (card.view, card.controls) if name)


@pytest.mark.parametrize("tab", TABS.values(), ids=TABS)
def test_a_grid_has_a_size_for_each_row_and_column(tab):
    assert [len(row) for row in tab.grid] == [len(tab.widths)] * len(tab.heights)
    assert all(CARDS[card.name] is card for card in tab.cards)


def test_no_new_key_can_be_the_name_of_a_parameter():
    assert {key for key in (*CHOICES, *NUMBERS) if "-" not in key} == RELEASED_KEYS


@pytest.mark.parametrize("tab", TABS.values(), ids=TABS)
def test_every_option_of_a_tab_travels_in_the_link(tab):
    scene = Scene.opening("ricker-enemy").with_choice("tab", tab.name)
    for option in tab.options:
        if option.key in NUMBERS or option.always_in_link:
            assert option.key in links.entries_of(links.to_query(scene))
        if option.key in NUMBERS:
            scene = scene.with_number(option.key, option.maximum)
        else:
            scene = scene.with_choice(option.key, list(option.words)[1])
    assert links.from_query(links.entries_of(links.to_query(scene))) == (scene, "")


@pytest.mark.parametrize(("typed", "share"), [("45.1%", 0.451), (" 99,9999 % ", 0.999999), ("100%", 1), ("0.07", 0.07)])
def test_a_share_may_be_a_percentage(typed, share):
    assert control.SHARE_KILLED.check(typed) == share


@pytest.mark.parametrize(("typed", "words"), [("45.1", "write 45.1%"), ("101%", "at most 100"), ("%", "a number")])
def test_a_share_that_is_neither_is_refused(typed, words):
    with pytest.raises(InputError, match=words):
        control.SHARE_KILLED.check(typed)
