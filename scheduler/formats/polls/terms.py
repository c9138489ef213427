"""The words that polls use for answers, for parts of the day, and to head what is not a slot."""

import re
from functools import lru_cache
from typing import Literal

from scheduler.errors import InputError
from scheduler.formats.spelling import numbers
from scheduler.formats.spelling.scan import scan
from scheduler.formats.spelling.words import ENGLISH, TOTALS, is_month, is_weekday, keyword, keywords

Mark = Literal["yes", "maybe", "no", "cross", "unanswered", "number"]

YES, IF_NEED_BE = 1.0, 0.5  # what the answers are worth
MAX_ANSWERS = 250_000

_YES = numbers.YES | keywords("ok,okay,available,avail,free,can,disponible,dispo,verfügbar,✓,✔,✅,☑,☒,👍,+,v,○,〇,◯")
_MAYBE = keywords(
    "maybe,if need be,ifneedbe,if-need-be,if_need_be,if needed,if necessary,under reserve,tentative,possibly,perhaps,m,"
    "wenn nötig,wenn notwendig,falls nötig,wenn es sein muss,unter vorbehalt,vielleicht,evtl,si nécessaire,si besoin,"
    "peut-être,sous réserve,si es necesario,quizás,tal vez,talvez,se necessario,forse,indien nodig,misschien,kanskje,"
    "om nødvendig,måske,kanske,ehkä,może,možná,возможно,~,△,"
    "❔,❓,🤷,quizá,a lo mejor,si hace falta"
)
_NO = numbers.NO | keywords(
    "unavailable,not available,busy,away,off,leave,cannot,can't,none,n/a,na,indisponible,pas disponible,"
    "nicht verfügbar,-,--,✗,✘,✖,❌,☐,×,👎"
)
_UNANSWERED = keywords("?,unknown,no answer,pending,inconnu,unbekannt")

NAMES = keywords(
    "name,names,full name,your name,participant,participants,person,people,employee,staff,volunteer,member,nurse,who,"
    "agent,nom,nom complet,nombre,nome,naam,navn,namn,nimi,imię i nazwisko,jméno,teilnehmer,mitarbeiter,имя,фио,"
    "名前,氏名,姓名,이름,nickname,pseudo"
)
FIRST_NAMES = keywords("first name,firstname,given name,forename,prénom,vorname,voornaam,fornavn,förnamn,imię,etunimi")
LAST_NAMES = keywords(
    "last name,lastname,surname,family name,nachname,achternaam,etternavn,efternamn,nazwisko,apellido,apellidos,"
    "cognome,sukunimi,nom de famille"
)
COMMENTS = keywords("comment,comments,note,notes,remarks,kommentar,kommentare,kommentarer,commentaires,comentarios")
SKILLS = keywords("skill,skills,qualification,qualifications,compétences,qualifikationen,kompetenzen,habilidades")
TEAMS = keywords("team,teams,band,bands,group,groups,club,ensemble,choir,gruppe,verein,équipe,groupe,equipo,grupo")
WEIGHTS = keywords("weight,gewicht,poids,peso")
NEEDS = keywords("need,needed,required,places,bedarf,benötigt,besoin,nécessaires,necesarios,nodig")
LIMITS = keywords("max,maximum,min,minimum,limit")
ENDS = keywords("end,ends,end time,to,until,ende,bis,fin")
LENGTHS = keywords("duration,length,dauer,durée,duración")
WEEKS = keywords("week,wk,woche,kw,semaine,semana,settimana,uke,vecka,uge")
ASIDES = (
    NAMES
    | FIRST_NAMES
    | LAST_NAMES
    | COMMENTS
    | SKILLS
    | WEIGHTS
    | NEEDS
    | TOTALS
    | keywords("id,no,nr,#,location,room,email,e-mail,mail,email address,phone,tel,timestamp,team,role")
)
# What stands beside a row of headings.
CORNERS = (
    NAMES
    | ENDS
    | LENGTHS
    | WEEKS
    | keywords(
        "day,days,weekday,date,dates,month,time,times,hour,hours,slot,shift,session,period,start,start time,from,when,"
        "tag,datum,zeit,uhrzeit,schicht,von,beginn,jour,heure,horaire,créneau,début,día,fecha,hora,turno,dag,dato,tid"
    )
)

_DOTTED = re.compile(r"\d\d?\.\d\d?\.|(?:\d\d|[6-9])\.\d\d")  # 22.03. or 9.30, though 1.50 is a score
_HOURS = {
    (6, 14): "early,früh,frühschicht,frühdienst,vroeg,tidlig",
    (14, 22): "late,spät,spätschicht,spätdienst,laat",
    (22, 6): "night,nights,overnight,nacht,nachtschicht,nachtdienst,nuit,noche,notte,noite,natt",
    (8, 12): "morning,mornings,am,vormittag,vormittags,morgens,matin,mañana,mattina,manhã,ochtend,formiddag",
    (12, 13): "lunch,lunchtime,mittag,mittags,midi",
    (13, 17): "afternoon,afternoons,pm,nachmittag,nachmittags,après-midi,tarde,pomeriggio,middag,ettermiddag",
    (18, 22): "evening,evenings,abend,abends,soir,soirée,sera,avond,kveld,kväll,aften",
    (0, 24): "all day,whole day,ganztägig,journée,toute la journée",
}
USUAL_HOURS = {word: (start * 60, end * 60) for (start, end), words in _HOURS.items() for word in keywords(words)}


def check_answer_count(count: int, place: str) -> None:
    """Raises InputError once a grid that is still being built has too many answers."""
    if count > MAX_ANSWERS:
        raise InputError(f"too large: the limit is {MAX_ANSWERS:,} answers.", place)


@lru_cache(maxsize=20_000)
def mark_of(text: str) -> Mark | None:
    """Returns the kind of answer that a cell's text is, or None if it is no answer."""
    word = keyword(text)
    if word in _YES:
        return "yes"
    if word in _NO:
        return "no"
    if word == "x":
        return "cross"
    if word in _UNANSWERED:
        return "unanswered"
    inner = word[1:-1].strip() if word[:1] + word[-1:] == "()" else None
    if (
        word in _MAYBE
        or inner in _YES
        or inner in _MAYBE
        or inner == "x"
        or re.fullmatch(r"yes\W+if need(ed| be)\)?", word)
    ):
        return "maybe"
    return "number" if re.fullmatch(r"[-+]?\d{1,4}(?:[.,]\d+)?(?:e[-+]?\d\d?|%)?", word) else None


def without_maybe(text: str) -> str:
    """Returns the text without an "if need be" or "(maybe)" at its end."""
    for start in (match.start() for match in re.finditer(r"(?<=[ (])[^ (]", text[:200])):
        if mark_of(text[start:].rstrip(")")) == "maybe" and len(text) - start > 2:
            return text[:start].rstrip(" (-")
    return text


def usual_hours(label: str) -> tuple[int, int] | None:
    return USUAL_HOURS.get(keyword(label).removesuffix(" shift"))


def month_named_by(title: str) -> str | None:
    """Returns the month and the year in a title such as "Rota for March 2027", or None."""
    found = scan(title)
    numbers = [token for token in found.tokens if isinstance(token, int)]
    if found.dates or found.times or len(numbers) != 1 or not 1900 <= numbers[0] <= 2200:
        return None
    before = found.tokens[: found.tokens.index(numbers[0])][-1:]
    return next((f"{word} {numbers[0]}" for word in before if isinstance(word, str) and is_month(word)), None)


def names_a_day(text: str) -> bool:
    """Says whether the text names a day, and no time or part of the day."""
    return says_when(text) and not scan(text).times and not usual_hours(text)


@lru_cache(maxsize=50_000)
def says_when(text: str) -> bool:
    """Says whether the text names a day, a time or a part of the day."""
    if not text or keyword(text) in ASIDES or "://" in text or (mark_of(text) and not _DOTTED.fullmatch(text)):
        return False
    found = scan(text)
    if found.dates or found.times or usual_hours(text):
        return True
    # Many a short word begins a weekday in some language, as "car" does in Turkish.
    is_terse = len(found.words) <= 3 and not (text.endswith("?") and not ENGLISH.weekdays.keys() & found.words)
    words = [word for word in found.words if len(word) >= 5 or (is_terse and (word[1:] or len(found.words) == 1))]
    numbered = len(found.words) < len(found.tokens)
    return any(is_weekday(word) or (numbered and is_month(word)) for word in words)
