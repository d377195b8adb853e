import pytest

from taktline.balancing.alb import read_alb
from taktline.errors import InvalidInput
from taktline.v1.line_pb2 import LAYOUT_TWO_SIDED, SIDE_EITHER, SIDE_LEFT

TEXT = """<number of tasks>
2
<cycle time>
10
<order strength>
0,268
<task times>
1 4
2 2.5
<task directions>
1 L
2 E
<precedence relations>
1,2
<end>"""


@pytest.mark.parametrize(
    "data",
    [
        TEXT.encode(),
        TEXT.replace("\n", " \r\n\r\n").encode("utf-8-sig"),
        TEXT.upper().replace("2 2.5", "2\t2,5").encode("utf-16"),
    ],
)
def test_a_file_reads_the_same_however_it_was_saved(data):
    problem = read_alb(data, "line.alb")
    assert (problem.layout, problem.cycle_time) == (LAYOUT_TWO_SIDED, 10)
    tasks = [(task.id, task.times["default"].fixed, task.side, task.predecessors) for task in problem.tasks]
    assert tasks == [("1", 4, SIDE_LEFT, []), ("2", 2.5, SIDE_EITHER, ["1"])]


def test_stations_and_zoning_are_read():
    text = TEXT.replace("<cycle time>", "<number of stations>").replace("<end>", "<incompatible tasks>\n1,2")
    problem = read_alb(text.encode(), "line.alb")
    assert (problem.positions, problem.HasField("cycle_time"), problem.apart[0].tasks) == (10, False, ["1", "2"])


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        ("1 4", "1 four", 'line 8: "four" is not a number'),
        ("1 4", "1 -4", "line 8: must not be negative"),
        ("1 4", "1 4,000", "line 8: .* decimal or a thousands mark"),
        ("1 4", "1", "line 8: .* has 1 fields"),
        ("1 L", "1 Q", 'line 11: "Q" is not one of L, R and E'),
        ("1,2", "1,3", 'line 14: unknown task "3"'),
        ("2\n<cycle", "3\n<cycle", "line 2: 3 tasks are announced"),
        ("<task times>", "<task time>", 'line 7: unknown section "task time"; did you mean "task times"'),
        ("<number of tasks>", "{", "line 1: a section such as"),
    ],
)
def test_a_fault_is_named_by_its_line(old, new, fault):
    with pytest.raises(InvalidInput, match=f"line.alb, {fault}"):
        read_alb(TEXT.replace(old, new).encode(), "line.alb")
