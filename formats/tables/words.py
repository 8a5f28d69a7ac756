"""What the words of a heading mean, in English and German."""

import re
from functools import lru_cache
from typing import NamedTuple

# Stems by the tags that they give. A word may be several stems in a row, as German ones are.
_STEMS = {
    "stress": "stress stresses spannung spannungen sigma sig σ",
    "stress true flow": "kf fliessspannung formänderungsfestigkeit umformfestigkeit",
    "strain": "strain strains dehnung eps epsilon ε elongation deformation verformung",
    "strain compression": "stauchung",
    "strain true": "phi φ umformgrad formänderung",
    "strain true plastic": "peeq eqps eppl epeq epspl",
    "true": "true wahr wahre wahrer cauchy hencky",
    "log": "log lg ln log10 logarithmic logarithmisch logarithmische natural",
    "engineering": "engineering eng engg engr technical technisch technische techn tech conventional",
    "nominal": "nominal nom nenn nominell nominelle",
    "planned": "soll target theo theoretical theor cad design reference ref planned geplant setpoint command",
    "actual": "actual act actl ist measured meas mess gemessen gemessene probed corrected korrigiert",
    "plastic": "plastic plastisch plastische plast pl inelastic permanent bleibende",
    "total": "total tot gesamt",
    "flow": "flow fliess yield",
    "tension": "tensile tension zug",
    "compression": "compressive compression druck stauch",
    "travel": "displacement extension travel stroke crosshead weg traverse traversen verlängerung "
    "längenänderung",
    "force": "force kraft",
    "load": "load loads last belastung beanspruchung torque moment drehmoment",
    "shear": "shear schub tau τ torsion torsional",
    "amplitude": "amplitude amplituden amp ampl ausschlag alternating",
    "range": "range ranges rng schwingbreite schwingweite spanne delta δ",
    "half": "half halb halbe semi",
    "double": "double doppel doppelte",
    "reversals": "reversals reversal umkehrungen",
    "upper": "max maximum maximal maximale upper peak ober",
    "lower": "min minimum minimal minimale lower unter valley trough",
    "mean": "mean mittel mittlere ratio verhältnis",
    "level": "level stufe stufen niveau horizont step class klasse klassenmitte",
    "cycles": "cycles cycle cyc zyklen zyklus schwingspiel schwingspiele lastspiel lastspiele lastwechsel "
    "lw ssz lsz",
    "cycles life": "life lifetime lebensdauer nf",
    "count": "count counts anzahl häufigkeit occurrences",
    "number": "number num no nr zahl",
    "repeats": "repeats repetitions wiederholungen blocks blöcke factor faktor multiplier scale weight",
    "cumulative": "cumulative cumulated cum summen summe kumuliert kumulierte exceedances überschreitung",
    "outcome": "outcome result ergebnis status state zustand event ereignis befund resultat ausgang",
    "failure": "failure failed fail fracture fractured broken break rupture cracked crack bruch gebrochen "
    "ausfall ausgefallen anriss versagen",
    "runout": "runout runouts durchläufer durchlauf dl censored censoring zensiert survived survivor "
    "suspended suspension unbroken",
    "temperature": "temperature temp temperatur",
    "rate": "rate geschwindigkeit",
    "deviation": "deviation dev abweichung abw diff difference error",
    "other": "elastic elastisch elastische transverse lateral quer width thermal modulus modul time zeit "
    "normal normale vector vektor tol tolerance toleranz limit grenz allowable zulässig ertragbar std "
    "offset dir direction location ort",
    "x": "x",
    "y": "y",
    "z": "z height höhe",
    "radius": "radius radial rho ρ pr",
    "angle": "angle winkel theta θ azimuth pa",
    "": "of to at in the is bis zum zur der des axial longitudinal längs equivalent equiv eq eqv effective "
    "eff vergleich von mises extensometer video gauge standard value wert werte coordinate coord "
    "koordinate position pos point points punkt axis achse test versuch prüf applied bending biege "
    "fatigue specimen probe proben average avg reached erreicht erreichte flag mark from nach polar clip "
    "relief fein aufnehmer actuator piston kolben machine maschinen",
}
_ASCII = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_TAGS = {
    stem.translate(_ASCII): frozenset(tags.split())
    for tags, stems in _STEMS.items()
    for stem in stems.split()
}
# Symbols and phrases, which mean something only as a whole.
_PHRASES = {
    r"k_f": "kf",
    r"δ([^_]+)": r"delta_\1",
    r"(delta|d)_?l": "extension",
    r"d(σ|sigma)|s_?pp": "stress_range",
    r"peak_(to_)?(peak|valley)|pk_?pk|p_?p|p2p|spitze_spitze": "range",
    r"2_?x?_?((?:[sfmtστ]|sigma|tau|m_?[tb])_?a|\w*amplitude)": r"double_\1",
    r"2_?x?_?n_?f?": "reversals",
    r"run_outs?|no_failure|not_broken|(kein|ohne|nicht)_?bruch": "runout",
    r"(s|sigma|σ)_?a": "stress_amplitude",
    r"(s|sigma|σ)_?(max|o)": "stress_max",
    r"(s|sigma|σ)_?min|(sigma|σ)_?u": "stress_min",
    r"(s|sigma|σ)_?m": "stress_mean",
    r"(s|σ)_?r": "stress_range",
    r"([fmtτ])(max|min)": r"\1_\2",
    r"(f_?|m_)o": "load_max",
    r"(f_?|m_)u": "load_min",
    r"m_m|([ftτ]|tau|m_?[tb])_?m": "load_mean",
    r"(tau|τ)_?t?a": "shear_amplitude",
    r"f_?a": "force_amplitude",
    r"(m_?[tb]?|t)_?a": "torque_amplitude",
    r"m_?[tb]": "torque",
    r"(eps|epsilon|ε|e)_?pl?": "plastic_strain",
    r"(phi|φ)_?v": "phi",
    r"(sigma|σ)_?[yf]": "flow_stress",
    r"(sigma|σ)_?w": "true_stress",
    r"(eps|epsilon|ε)_?w": "true_strain",
    r"n_?[fb]": "life",
    r"n_?i": "cycles",
    r"delta_?(?:s|σ)": "stress_range",
}
_TEMPERATURE = re.compile(r"t?(\d+)c")


class Meaning(NamedTuple):
    """What a name says."""

    tags: frozenset[str]
    unknown: tuple[str, ...]
    """The words that are not understood."""
    temperature: int | None
    """In °C."""
    symbols: tuple[str, ...]
    """The letters and digits that stand alone."""


@lru_cache(maxsize=1024)
def meaning(name: str) -> Meaning:
    """Of a name in lower case with "_" between its words."""
    for phrase, words in _PHRASES.items():
        name = re.sub(rf"(?<![^_])(?:{phrase})(?![^_])", words, name)
    tags: frozenset[str] = frozenset()
    unknown, symbols, temperature = [], [], None
    for word in filter(None, name.translate(_ASCII).split("_")):
        if match := _TEMPERATURE.fullmatch(word):
            temperature = int(match[1])
        elif (found := _word_tags(word)) is not None:
            tags |= found
        # A letter is the quantity's symbol, and a single digit the number of a gauge or a contour.
        elif len(word) == 1:
            symbols.append(word)
        elif not re.fullmatch(r"r\d\d?|p[123]", word):
            unknown.append(word)
    return Meaning(tags, tuple(unknown), temperature, tuple(symbols))


def _word_tags(word: str) -> frozenset[str] | None:
    if word in _TAGS or len(word) > 40:
        return _TAGS.get(word)
    for axis, rest in ((word[0], word[1:]), (word[-1], word[:-1])):
        if axis in "xyz" and len(rest) > 2 and rest in _TAGS:
            return _TAGS[rest] | {axis}
    for cut in range(len(word) - 3, 2, -1):
        if word[:cut] in _TAGS:
            for rest in (word[cut:], word[cut:].removeprefix("s")):
                if (found := _word_tags(rest)) is not None:
                    return _TAGS[word[:cut]] | found
    return None
