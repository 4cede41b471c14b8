import json

import pytest

import pyomo_process as pp
from pyomo_process.schedule.json_format import result_to_json, schedule_from_json


def test_round_trip(painted):
    _, result = painted
    assert schedule_from_json(result_to_json(result), "s.json") == result.schedule


def test_the_keys_of_the_contract(painted):
    document = json.loads(result_to_json(painted[1]))
    assert document["format"] == 1
    assert document["makespan"] == document["objective"] >= document["bound"]
    assert list(document["batches"][0]) == [
        *("id", "task", "unit", "start", "end", "size", "inputs", "outputs", "order", "campaign")
    ]
    assert list(document["cleanings"][0]) == ["unit", "start", "end", "after"]
    assert list(document["deliveries"][0]) == ["order", "material", "quantity", "time"]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (b"{", "line 1, column 2"),
        (b"\xff\xfe\xfd", "not UTF-8"),
        (b"[]", "no 'batches'"),
        (b'{"format": 2, "batches": []}', "later release"),
        (b'{"batches": 3}', "list of objects"),
        (b'{"batches": [{"start": NaN}]}', r"batches\[0\] needs 'start' as a number"),
        (b'{"batches": [{"inputs": {"A": "x"}}]}', "'inputs' as an object of amounts"),
    ],
)
def test_a_faulty_file_is_explained(content, words):
    with pytest.raises(pp.InputError, match=words):
        schedule_from_json(content, "s.json")
