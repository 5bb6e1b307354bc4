"""The words that utilities, loggers and people put in column headers. Add a word here to teach it."""

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


UNITS = {
    **{unit: unit for unit in ("kw", "kwh", "w", "wh", "mw", "mwh")},
    **{"kilowatt": "kw", "kilowatts": "kw", "watt": "w", "watts": "w", "megawatt": "mw", "megawatts": "mw"},
}
START = _set("start starting started begin beginning begins from von van debut inicio desde inizio beginn")
END = _set("end ending ended ends until till stop finish to he bis tot fin hasta fine ende eind einde")
TIME = _set(
    "time times date dates timestamp stamp datetime dt ts tstp day hour hours hr he period interval valid "
    "when epoch unix datum zeit uhrzeit zeitstempel zeitpunkt tijd tijdstip heure horodate horodatage "
    "fecha hora giorno ora data dato tid"
)
CALENDAR = _set("year yr month mo day dy hour hr minute min week weekday dow doy season holiday")
BOOKKEEPING = _set(
    "revision revised created updated modified exported inserted bill billing published issued"
)
DURATION = _set("duration length interval minutes mins seconds resolution dauer duree")
ZONE = _set("zone tz offset timezone")
# From the surest name of a series to the least sure.
IDENTIFIERS = (
    _set("mpan mprn esiid esi nmi ean icp pod cups prm pdl lclid dataid point sdp code1"),
    _set("meter station zahler compteur contador device sensor circuit"),
    _set("facility site building home house household premise premises location property name customer"),
    _set("account id identifier serial"),
    _set("channel"),
)
IMPORT = _set(
    "import imported imports delivered del offtake afname bezug netzbezug purchased forward soutirage "
    "prelievo"
)
EXPORT = _set(
    "export exported exports received rec injection injectie einspeisung surplus returned teruglevering "
    "feed feedin sold reverse immissione"
)
GENERATION = _set("generation generated gen production produced solar pv erzeugung")
USE = _set(
    "usage use used consumption consumed load demand energy power electricity electric elec value values "
    "reading readings read quantity qty volume amount verbrauch verbruik consommation consumo consumi "
    "forbruk forbrug wert valeur valor waarde leistung energie energia puissance levering"
)
REGISTER = _set("cumulative cumulated accumulated register counter index odometer zahlerstand meterstand")
TARIFF = _set(
    "peak offpeak off on mid shoulder day night dag nacht high low controlled general t1 t2 t3 ht nt"
)
QUALITY = _set("quality status flag estimated estimate actual note notes validation comment comments remarks")
ESTIMATED = _set(
    "estimated estimate est e s f substituted substitute interpolated geschat geschatzt estime stimato"
)
REACTIVE = _set("kvar kvarh var varh mvar mvarh kva kvah va vah mva pf reactive apparent factor")
MONEY = _set(
    "cost costs price charge charges rate tariff usd gbp eur aud cad cents pence dollars kosten prijs"
)
OTHER = _set(
    "voltage volts volt current amps amperes frequency hz humidity rh wind speed pressure precipitation "
    "rain irradiance radiation cloud visibility dew dewpoint co2 carbon emissions latitude longitude lat "
    "lon elevation multiplier count row record percent occupancy min max minimum maximum zip postcode "
    "channel version"
)
GAS_UNITS = _set("therm therms thm ccf mcf hcf m3 ft3 cubic gallons gallon gal litres liters mmbtu kbtu")
GAS = GAS_UNITS | _set("gas water steam")
TEMPERATURE = _set(
    "temp temps temperature temperatures temperatur temperatura temperatuur tmp tmpf tmpc oat drybulb dry "
    "t2m tair celsius fahrenheit degc degf"
)
NOT_AIR = _set(
    "dew dewpoint wet wetbulb apparent feels feel chill soil indoor inside room zone supply return water "
    "sea surface min max minimum maximum setpoint quality flag code"
)
FILLER = _set(
    "of in the per and at real active total avg average mean net grid interval metered meter hourly half "
    "hh hour hours ch set unit units uom type number no nr natural local utc gmt code air outdoor outside "
    "ambient bulb deg degrees m actual measured kwh event from to supply billed profile"
)
_OF_TIME = START | END | TIME | CALENDAR | BOOKKEEPING | DURATION | ZONE
_GENERIC = frozenset(UNITS) | USE | IMPORT | EXPORT | GENERATION | REGISTER | TARIFF | FILLER
_NOT_LOAD = QUALITY | REACTIVE | MONEY | OTHER | GAS | TEMPERATURE | NOT_AIR
_KNOWN = _OF_TIME.union(_GENERIC, _NOT_LOAD, *IDENTIFIERS)
_RESPELLINGS = (
    (r"kilo[- ]?watts?[- ]?hours?", "kwh"),
    (r"mega[- ]?watts?[- ]?hours?", "mwh"),
    (r"watts?[- ]?hours?", "wh"),
    (r"(?<![a-z])(k|m(?=[ _-]+wh))[ _-]+(?=(w|wh|var?h?|v ar?h?)(?![a-z]))", r"\1"),
    (r"(?<![a-z])([km]w)[ ._·-]h(?![a-z])", r"\1h"),
    (r"(?<![a-z])([km]wh?|temp)(?=\d|[cf]$)", r"\1 "),
)
_PIECES = frozenset(word for word in _KNOWN if len(word) > 2) | _set("id kw wh no at")
_UNIT_IN_NAME = re.compile(r"[\s_,-]*[(\[]\s*[km]?wh?\s*[)\]]|[\s_-]+[km]wh?$|^[km]wh?[\s_-]+(?=\D)", re.I)


def key(text: str) -> str:
    """A label without its case, accents, spaces and punctuation."""
    return "".join(_tokens(text))


def _tokens(text: str) -> list[str]:
    plain = "".join(
        char for char in unicodedata.normalize("NFKD", text[:300]) if not unicodedata.combining(char)
    )
    return re.findall(r"[^\W_]+", plain.casefold())


@lru_cache(maxsize=32_768)
def words(text: str) -> frozenset[str]:
    """The words of a label. Known words that are run together, as in STARTTIME, come apart."""
    text = text[:300].casefold()
    for pattern, spelling in _RESPELLINGS:
        text = re.sub(pattern, spelling, text)
    return frozenset(word for token in _tokens(text) for word in _pieces(token) or (token,))


@lru_cache(maxsize=32_768)
def _pieces(token: str) -> tuple[str, ...]:
    if token in _KNOWN:
        return (token,)
    for cut in range(min(len(token) - 2, 14), 1, -1):
        if token[:cut] in _PIECES and (rest := _pieces(token[cut:])) and _PIECES.issuperset(rest):
            return (token[:cut], *rest)
    return ()


def all_known(text: str) -> bool:
    return bool(words(text)) and words(text) <= _KNOWN


def names_time(text: str) -> bool:
    return bool(words(text) & (TIME | START | END)) and not words(text) & ZONE


@dataclass(frozen=True)
class Measure:
    """What a header, or a cell of a channel column, says about the numbers that go with it.

    `flow` is load, import, export, generation or net. `generic` labels describe numbers but name no meter.
    """

    flow: str
    unit: str | None
    tariff: str
    register: bool
    gas: bool
    foreign: bool
    generic: bool
    demand: bool

    @property
    def side(self) -> str:
        """Import, export or net."""
        return {"load": "import", "generation": "export"}.get(self.flow, self.flow)

    @property
    def is_power(self) -> bool:
        return self.unit in ("kw", "w", "mw") if self.unit else self.demand


@lru_cache(maxsize=32_768)
def measure(text: str) -> Measure:
    text = text[:300]
    said = words(text)
    units = {UNITS[word] for word in said & UNITS.keys()}
    if len(said) > 1 and not re.search(r"[(\[_]\s*w\s*[)\]]?\s*$", text, re.I) and not said & USE:
        units.discard("w")  # More likely a wing or a street than watts.
    per_unit = bool(re.search(r"(/|per[ _])\s*[km]?wh|w\s*/\s*m", text, re.I))
    known = all_known(text)
    foreign = per_unit or bool(re.search(r"[$£€°]|(?<!\d)%", text) or said & TEMPERATURE - {"dry"})
    foreign |= bool(said & REACTIVE - {"va", "factor"}) or (known and bool(said & (REACTIVE | MONEY)))
    foreign |= known and not units and bool(said & OTHER)
    channel = words(re.sub(r"\(\s*ch\b[^)]*\)", "", text, flags=re.I))
    return Measure(
        flow=_flow(said, text),
        unit=units.pop() if len(units) == 1 else None,
        tariff=" ".join(sorted(said & TARIFF)),
        register=bool(said & REGISTER) or ("meter" in said and bool(said & {"read", "reading"})),
        gas=bool(said & GAS_UNITS - {"m3"} or "m³" in text)
        or (known and bool(said & GAS) and key(without_unit(text)) != "m3"),
        foreign=foreign,
        demand=bool(said & {"demand", "power"}),
        generic=channel <= _GENERIC and bool(channel - FILLER - TARIFF or channel & {"net", "grid", "kwh"}),
    )


def _flow(said: frozenset[str], text: str) -> str:
    if "net" in said:
        return "net"
    if said & EXPORT or re.search(r"\bto[ _]grid|\bA-(?!\w)|\b2\.8\.\d", text, re.I):
        return "export"
    if said & IMPORT or re.search(r"\bfrom[ _]grid|\bA\+|\b1\.8\.\d", text, re.I):
        return "import"
    return "generation" if said & GENERATION else "load"


def without_unit(label: str) -> str:
    return _UNIT_IN_NAME.sub("", label).strip() or label


def without_flow(label: str) -> str:
    flows = "|".join(IMPORT | EXPORT | {"net"})
    return re.sub(rf"[\s_(-]*(?<![a-z])({flows})(?![a-z])\)?", "", label, flags=re.I).strip(" _-")


def temperature_unit(text: str) -> str | None:
    said = words(text)
    if said & {"f", "degf", "tmpf", "fahrenheit", "of"} - ({"of"} if "º" not in text else set()):
        return "F"
    return "C" if said & {"c", "degc", "tmpc", "celsius", "oc"} else None


def is_estimated(text: str) -> bool:
    said = words(text)
    return (
        bool(said & ESTIMATED)
        and "not" not in said
        and (len(said) == 1 or bool(said & ESTIMATED - set("esf")))
    )
