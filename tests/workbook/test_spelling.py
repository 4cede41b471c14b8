import math
from datetime import datetime, time, timedelta

import pytest

from pyomo_process.workbook.cells import AMOUNT, DATE, DURATION, MOMENT, NUMBER, YES_OR_NO, Clock
from pyomo_process.workbook.spelling import CellError, Habits

MARCH_4 = datetime(2027, 3, 4)


def read(kind, value, *elsewhere):
    texts = [each for each in (value, *elsewhere) if isinstance(each, str)]
    return kind.read(value, Clock(datetime(2027, 3, 1, 6), "h", Habits.of(texts)))


@pytest.mark.parametrize(
    ("kind", "meant", "spellings"),
    [
        (NUMBER, 1250.5, ["1250,5", "1.250,50", "1,250.5", "1 250,5", "1\u202f250.5", "1'250.5"]),
        (NUMBER, 1_250_000, ["1,250,000", "1.250.000", "1.25e6", "1,25E+06"]),
        (NUMBER, 0.125, ["0,125", ".125", "12.5%", "12,5 %"]),
        (NUMBER, -2, ["−2", "-2,0"]),
        (AMOUNT, math.inf, ["∞", "Unlimited", "inf"]),
        (YES_OR_NO, True, ["Yes", "x", "X", True, "TRUE", 1, 1.0, "✓"]),
        (YES_OR_NO, False, ["no", False, "FALSE", 0, "-"]),
        (
            DURATION,
            1.5,
            ["90 min", "90min", "1:30", "01:30:00", "1h30", "1 h 30 min", "1,5 hours", time(1, 30)],
        ),
        (
            DURATION,
            25.5,
            [
                "25:30",
                "1 d 1.5 h",
                "1 day, 1:30:00",
                timedelta(hours=25.5),
                datetime(1900, 1, 1, 1, 30),
            ],
        ),
        (
            DATE,
            MARCH_4,
            [
                "2027/03/04",
                "4.3.2027",
                "04.03.27",
                "Thu. 04.03.2027",
                "04.03.2027.",
                "4 March 2027",
                "Mar 4, 2027",
                "04-Mar-27",
                "Thursday, 4th March 2027",
                46450,
            ],
        ),
        (
            MOMENT,
            84.5,
            ["2027-03-04T18:30", "4 Mar 2027 6:30 PM", "04.03.2027 18:30", "3 d 12.5 h", "84,5"],
        ),
    ],
)
def test_spellings(kind, meant, spellings):
    assert {each: read(kind, each) for each in spellings} == dict.fromkeys(spellings, meant)


@pytest.mark.parametrize(
    ("kind", "value", "elsewhere", "meant"),
    [
        (NUMBER, "1,250", "0,5", 1.25),
        (NUMBER, "1,250", "2.5 h", 1250),
        (NUMBER, "1.250", "0,5", 1250),
        (NUMBER, "1.250", "7", 1.25),
        (DATE, "03/04/2027", "03/25/2027", MARCH_4),
        (DATE, "04/03/2027", "25/03/2027 06:00", MARCH_4),
    ],
)
def test_the_rest_of_the_file_settles_it(kind, value, elsewhere, meant):
    assert read(kind, value, elsewhere) == meant


@pytest.mark.parametrize(
    ("kind", "values", "words"),
    [
        (NUMBER, ["1,250"], "may mean 1.25 or 1250, and the file has no other"),
        (NUMBER, ["1.250", "0,5", "0.5"], "both decimal commas and points"),
        (NUMBER, ["1,2,3"], "not a number"),
        (NUMBER, ["90 min"], "not a number"),
        (DURATION, ["3 months"], "not a number"),
        (DATE, ["03/04/2027"], "day or the month first"),
        (DATE, ["03/04/2027", "13/01/2027", "01/13/2027"], "both orders"),
        (DATE, ["Thu. 03/04/2027"], "day or the month first"),
        (DATE, ["03 04 2027"], "day or the month first"),
        (MOMENT, [20270313], "lost its format"),
        (DATE, ["March 2027"], "not a date"),
        (DATE, ["31.02.2027"], "not a date"),
        (DATE, ["4 March 2027 06:00 CET"], "not a date"),
        (MOMENT, [datetime(1900, 1, 10)], "Format the cell"),
        (MOMENT, [46451.25], "lost its format"),
        (MOMENT, ["18:30"], "time of day"),
    ],
)
def test_what_stays_unclear_is_refused(kind, values, words):
    with pytest.raises(CellError, match=words):
        read(kind, *values)
