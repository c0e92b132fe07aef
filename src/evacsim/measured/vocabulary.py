"""The words of headers and labels in English, German, French and Spanish, in lower case and without accents."""

import re
import unicodedata
from functools import lru_cache


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


HOURS = _set("h hh hr hrs hour hours std stunde stunden heures horas")
MINUTES = _set("min mins mm mn minute minutes minuten minuto minutos")
SECONDS = _set("s ss sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos")
HUNDREDTHS = _set("cs cc hundredths hundertstel centiemes centesimas")
MILLISECONDS = _set("ms millis milliseconds millisekunden millisecondes milisegundos")
UNITS = HOURS | MINUTES | SECONDS | HUNDREDTHS | MILLISECONDS
FRAMES = _set("frame frames step steps bild einzelbild fotograma")
TIMES = _set(
    "time times t timestamp timecode datetime clock stopwatch elapsed seconds zeit zeiten uhr zeitpunkt zeitstempel "
    "sekunden temps heure horaire horodatage chrono chronometre instant secondes tiempo hora instante cronometro "
    "segundos tijd"
)
LAPS = _set("lap laps runde runden tour tours vuelta vueltas")
LAPSES = LAPS | _set(
    "lapse lapses gap gaps headway headways interval intervals dt delta difference diff previous between abstand "
    "lucke zeitlucke differenz intervall ecart intervalle precedent intervalo diferencia anterior"
)
EXITS = _set(
    "exit exited escape egress crossing leave left out evacuated ausgang austritt raus draussen verlassen evakuiert "
    "sortie sorti sortis sorties evacues evacuees salida salen salieron salidos fuera evacuados evacuadas"
)
INWARDS = _set("in entry enter entered entering reentry rein ein eintritt hinein entree entrant entrada entra entran")
OUTWARDS = EXITS | _set("aus hinaus leaving sortant sale")
STARTS = _set("from start begin beginning von ab beginn anfang de debut desde inicio")
ENDS = _set("to end until bis ende a fin hasta")
OTHER_TIMES = _set("reaction reaktion reaccion start alarm alarme alarma arrival queue wait delay opened debut inicio")
RUNS = _set("run drill trial experiment repetition ubung durchgang versuch lauf exercice essai simulacro ensayo prueba")
DATES = _set("date day datum tag jour fecha dia")
DOORS = _set(
    "door doors doorway exit gate stair stairs staircase stairwell tur tuer ausgang tor treppe treppenhaus eingang "
    "route fluchtweg porte sortie issue escalier puerta salida escalera entrance"
)
PLACES = _set(
    "north south east west front back rear main side nord sud ost vorne hinten est ouest avant arriere norte sur "
    "este oeste principal principale"
)
PERSON = _set(
    "id person pedestrian participant name badge card who occupant pupil student agent teilnehmer wer personne nom "
    "eleve persona alumno participante index rank order rang ordre orden lfd ausweis tarjeta"
)
NUMBERS = _set("no nr n num number nummer numero")
COUNTS = _set(
    "count counts counted counter people persons pedestrians occupants evacuees pupils students headcount tally exits "
    "size qty quantity many pax anzahl anz personen pers leute zahl schuler kinder nombre nb nbre personnes effectif "
    "eleves comptage personas cantidad conteo recuento alumnos ocupantes"
)
TOTALS = _set(
    "total totals cumulative cumulated cum running overall far sum accumulated gesamt insgesamt summe kumuliert "
    "kumulativ kum bisher cumul cumule cumules cumulee cumulees acumulado acumulada acumulados acumuladas suma"
)
REMAINING = _set("remaining inside still verbleibend noch drinnen restant restants restantes interieur dentro quedan")
SHARES = _set("percent percentage share prozent anteil pourcentage porcentaje rate flow fluss debit flujo")
GROUPS = _set("group party gruppe groupe grupo")
EVENTS = _set("event action what ereignis evenement evento suceso")
# What is known to say something about a person or a place, and so is no count and no time.
TRAITS = _set(
    "age alter edad floor storey level etage stockwerk stock geschoss planta piso room raum zimmer salle sala aula "
    "class klasse classe clase year grade height weight width speed sex gender geschlecht sexe sexo group gruppe "
    "groupe grupo distance note notes remark comment bemerkung remarque nota observer camera flow rate density "
    "crossings x y z"
)
FILLERS = _set(
    "at of in the since after alarm used which taken by de du d la le l des del el en der die nach seit ab depuis "
    "desde tras alarme alarma utilisee usada utilizada benutzte benutzter evac sim"
)

ALARMS = _set(
    "alarm alarme alarma alarmierung sirene siren sirena bell signal start started beginn debut depart inicio "
    "comienzo declenchement begins begin starts beginnt empieza"
)
HAPPENINGS = _set(
    "clear end ended stop stopped finish finished off over silenced reset brigade roll rollcall reentry complete "
    "completed empty entwarnung ende stopp aus feuerwehr geraumt leer beendet fin pompiers arret termine appel "
    "bomberos despejado final finalizado reintegration retour ruckkehr "
    "safe accounted sweep swept checked headcount cleared ends vollzahlig vollzahligkeit termina terminado"
)
EVENT_FILLERS = RUNS | _set(
    "all fire sounds sounded rings raised triggered activated on of the time stopwatch timer evacuation building "
    "arrives arrived call given ausgelost ertont der raumung gebaude zeit de d l du la incendie alerte declenchee "
    "heure chrono del evacuacion suena incendio hora todo "
    "goes went declared everyone for done head count test fire feuer"
)
# What a sheet's keeper works out from the other columns or rows.
STATISTICS = _set(
    "mean average avg median minimum maximum sd stdev deviation mittel mittelwert durchschnitt moyenne mediane "
    "media promedio mediana"
)
SUMMARIES = _set(
    "total totals totale totaux subtotal sum mean average avg median min max minimum maximum count sd stdev summe "
    "gesamt insgesamt mittel mittelwert durchschnitt anzahl moyenne somme media promedio suma duration dauer duree "
    "duracion"
)
NOT_SEEN = re.compile(
    r"[-–—?/.x]+|n[./ ]?[avdc]\.?|k\.? ?a\.?|s[./]d\.?|nan|null|none|dnf|abs\.?|absente?|missing|missed|unknown|sick"
    r"|(not|no|non|pas|nicht|sin) [a-z ]+|fehlt|abwesend|krank|unbekannt|inconnue?|manquante?|ausente|desconocido"
)

# German joins its words: Austrittszeit, Personenanzahl, Nordtür.
_ENDINGS = ("zeit", "zeiten", "anzahl", "zahl", "ausgang", "eingang", "tur", "tuer", "treppe", "ubung", "alarm")
_WHOLE_WORDS = TIMES | LAPSES | COUNTS | TOTALS | DOORS | _set("temperatur")
_LONGEST_LABEL = 200


def fold(text: str) -> str:
    """Return a text in lower case, without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter)).strip()


@lru_cache(maxsize=4096)
def words(text: str) -> frozenset[str]:
    """Return the folded words of a header or label. "ExitTime" and "Austrittszeit" are two words each."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text[:_LONGEST_LABEL])
    parts = {part for word in re.findall(r"[^\W\d_]+", fold(spaced)) for part in _split_compound(word)}
    if "uhr" in parts:
        parts = parts - {"uhr"} | {"zeit"}
    return frozenset(parts)


def _split_compound(word: str) -> tuple[str, ...]:
    """Return the stem and the ending of a German compound; or the word itself, if it is none."""
    ending = next((ending for ending in _ENDINGS if word.endswith(ending) and word != ending), None)
    if word in _WHOLE_WORDS or ending is None:
        return (word,)
    stem = word.removesuffix(ending)
    if stem.removesuffix("s") in EXITS | OTHER_TIMES | RUNS:
        stem = stem.removesuffix("s")
    return stem, ending
