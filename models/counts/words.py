"""The words by which headings are recognised."""

import re
from functools import lru_cache


def _set(words: str) -> frozenset[str]:
    return frozenset(words.split())


UNIT_WORDS = {
    "year": _set("year years yr jahr année annee año ano anno rok år jaar vuosi год"),
    "quarter": _set("quarter qtr"),
    "month": _set("month months mon monat mois mes maand"),
    "week": _set("week weeks wk woche semaine semana"),
    "day": _set("day days jour día dia"),
    "hour": _set("hour hours"),
    "generation": _set("generation generations gen"),
}
TIME_WORDS = _set("time t date season winter step datum fecha").union(*UNIT_WORDS.values())
DAY_OF_YEAR_WORDS = _set("doy yday julian jday dayofyear")
SEASON_WORDS = _set("season saison jahreszeit estación")

SPECIES_WORDS = _set("species taxon taxa binomial scientific latin sp spp art espèce espece especie soort")
SERIES_WORDS = SPECIES_WORDS | _set(
    "site location locality plot station transect rep replicate series id mainid genus name region country state "
    "county lake river island stand standort ort gebiet sitio sex stage"
)
"""Rows that differ under such a heading are different series, even if they were never counted at the same time."""
LABEL_WORDS = SERIES_WORDS | _set("trap block treatment code group run colony cage")
IDENTIFIER_WORDS = _set("id mainid code lat latitude lon long longitude easting northing")
"""Numbers under such a heading name or place something."""
ROW_NUMBER_HEADINGS = frozenset({"id", "index", "row", "no", "no.", "nr", "#", "unnamed: 0", "obs"})
RECORD_WORDS = _set("record sample nr row entry serial")
NOTE_WORDS = _set(
    "note notes comment comments remark remarks observer observers recorder weather flag quality source reference "
    "bemerkung bemerkungen remarque remarques notas"
)
COUNT_WORDS = _set("count counts abundance density total per catch individuals richness anzahl")
MEASUREMENT_WORDS = _set(
    "temperature temp rainfall precipitation precip humidity elevation altitude effort traps nights stderr lcl ucl"
)
"""These stand beside counts, and are read only if they are asked for."""

_SUMMARY = re.compile(
    r"(.{1,40} )?(totals?|subtotal|sum|summe|gesamt|mean|average|avg|mittelwert|moyenne|median|s\.?d\.?|stdev|min|max)"
    r"\b.{0,20}",
    re.IGNORECASE,
)


@lru_cache(maxsize=1 << 12)
def words_of(heading: str) -> frozenset[str]:
    """Return the words of a heading in lower case, whether it is written as `SampleYear` or `sample_year`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", heading)
    return frozenset(re.findall(r"[^\W\d_]+", spaced.lower()))


def unit_of(heading: str) -> str | None:
    """Return the unit of time that a heading names."""
    for unit, names in UNIT_WORDS.items():
        if words_of(heading) & names:
            return unit
    return None


@lru_cache(maxsize=1 << 16)
def names_a_summary(cell: str) -> bool:
    """Say whether a cell reads like `Total` or `North mean`. A site may be called so too."""
    return bool(_SUMMARY.fullmatch(cell))
