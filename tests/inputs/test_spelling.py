import datetime as dt

import pytest
from babel.dates import format_date

from scheduler.formats.spelling.dates import DateReader
from scheduler.formats.spelling.numbers import read_duration, read_number, read_numbers
from scheduler.formats.spelling.scan import clock_text, scan


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("11:30 AM – 12:00 PM", "11:30 12:00"),
        ("12:00\u202fa.m. — 12:30\u202fa.m.", "00:00 00:30"),
        ("11-1pm", "11:00 13:00"),
        ("1-3pm", "13:00 15:00"),
        ("9am-12", "09:00 12:00"),
        ("10pm to 6am", "22:00 06:00"),
        ("noon - midnight", "12:00 00:00"),
        ("[22 - 24h]", "22:00 24:00"),
        ("9h30 à 11h", "09:30 11:00"),
        ("9.05-11.10 Uhr", "09:05 11:10"),
        ("0900-1700", "09:00 17:00"),
        ("Mon 17 - 9:00", "09:00"),
        ("Mon 17 9-11", "09:00 11:00"),
        ("Mon 9 - 11", "09:00 11:00"),
        ("March 22 - 9am", "09:00"),
        ("22.03.2027 9:00-10:00", "09:00 10:00"),
        ("2027-03-22T09:00:00-05:00", "09:00"),
        ("2027-03-22 09:00:00-10:00:00", "09:00 10:00"),
        ("９：００～１０：００", "09:00 10:00"),
        ("22 April", ""),
    ],
)
def test_times(text, times):
    assert " ".join(map(clock_text, scan(text).times)) == times


@pytest.mark.parametrize(
    "text",
    [
        *("2027/3/22", "22/03/2027", "3/22/27", "22.03.2027", "22. 3. 2027", "22-Mar-27", "March 22nd, 2027", "46468"),
        *("Mo, 22. Mrz 2027", "22 de marzo de 2027", "lundi 22 mars 2027", "2027年3月22日", "22 марта 2027 г."),
    ],
)
def test_dates(text):
    assert DateReader().read(text) == dt.date(2027, 3, 22)


@pytest.mark.parametrize(
    "language", ["de", "fr", "es", "it", "pt", "nl", "nb", "sv", "da", "fi", "ru", "el", "tr", "hu"]
)
def test_every_month_and_weekday_of_a_language(language):
    for month in range(1, 13):
        day = dt.date(2027, month, 14 + month)
        for pattern in ("d MMMM y", "EEEE d MMMM y"):
            assert DateReader().read(format_date(day, pattern, locale=language)) == day


def test_a_date_that_reads_two_ways_is_settled_by_the_user_the_file_or_its_weekday():
    with pytest.raises(ValueError, match="3 April or 4 March"):
        DateReader().read("03/04/2027")
    assert DateReader("mdy").read("03/04/2027") == dt.date(2027, 3, 4)
    assert DateReader(None, lambda: ["13/04/2027"]).read("03/04/2027") == dt.date(2027, 4, 3)
    assert DateReader().read("Thu 03/04/2027") == dt.date(2027, 3, 4)
    with pytest.raises(ValueError, match="could be"):
        DateReader(None, lambda: ["13/04/2027", "04/13/2027"]).read("03/04/2027")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("Tue 22 March 2027", "is a Monday"),
        ("30 Feb 2027", "not a day"),
        ("5 listopada 2027", "language"),
        ("22 March", "not a date"),
    ],
)
def test_dates_that_are_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        DateReader().read(text)


@pytest.mark.parametrize(
    ("text", "days"),
    [
        ("Mon–Wed, fri", "mon tue wed fri"),
        ("Sat-Mon", "sat sun mon"),
        ("Mo, Di, Do", "mon tue thu"),
        ("weekend", "sat sun"),
        ("2027-03-30 to 2027-04-01", "2027-03-30 2027-03-31 2027-04-01"),
        ("Mon, 22 March 2027", "2027-03-22"),
        ("Mon, 2027-03-23", "mon 2027-03-23"),
        ("March 22, 2027, March 24, 2027", "2027-03-22 2027-03-24"),
    ],
)
def test_lists_of_days(text, days):
    assert DateReader().days(text) == days.split()


def test_numbers_and_lengths():
    assert [read_number(text) for text in ("1,5", "−2", "50 %", "0,125", "１２", "1E+01")] == [
        1.5,
        -2,
        0.5,
        0.125,
        12,
        10,
    ]
    assert read_numbers("1,5; 2") == read_numbers("1.5, 2") == read_numbers("1,5 2") == [1.5, 2]
    lengths = ("1:30", "1h30", "1,5 h", "90 minutes", dt.time(0, 15), dt.timedelta(hours=48))
    assert [read_duration(length) for length in lengths] == ["1h30m", "1h30m", "1.5h", "90m", "15m", "48h"]
    for read, text in ((read_number, "1,500"), (read_numbers, "1,5")):
        with pytest.raises(ValueError, match="could be"):
            read(text)
