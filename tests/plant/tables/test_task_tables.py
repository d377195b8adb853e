import pytest

from taktline.errors import InvalidInput
from taktline.plant.options import FileOptions
from taktline.plant.tables.readings import read_readings
from taktline.plant.tables.tasks import read_tasks
from taktline.v1.line_pb2 import SIDE_LEFT, SIDE_RIGHT, Station, Task
from tests.plant.workbooks import saved, workbook

TASKS = [
    Task(id="1", side=SIDE_LEFT, times={"a": {"normal": {"mean": 1.5, "sd": 0.25}}, "b": {"fixed": 2}}),
    Task(id="2", times={"b": {"fixed": 1.25}}),
    Task(id="3", side=SIDE_RIGHT, predecessors=["1", "2"], times={"a": {"fixed": 3}}),
]


@pytest.mark.parametrize(
    "data",
    [
        b'task,description,side,predecessors,a,a sd,b\n1,Sew,L,,1.5,0.25,2\n2,Cut,,-,,,1.25\n3,Hem,R,"1, 2",3,,\n',
        b"Task ID;Side;Preds;Time a;SD (a);b (min)\n1;left;;1,5;0,25;2\n2;;;;;1,250\n3;right;1 2;3;;-\n",
        b"task,side,after,model,mean,sd\n1,L,,a,1.5,0.25\n1,,,b,2,\n2,,,B,1.25,\n3,R,1;2,a,3,\n",
        saved(
            workbook(
                Tasks=[
                    ["task", "side", "predecessors", "a", "a sd", "b"],
                    [1, "L", None, 1.5, 0.25, 2],
                    [2, None, None, None, None, 1.25],
                    [3, "R", 1.2, 3],
                ]
            )
        ),
    ],
    ids=["a column for each model", "regional", "a row for each model", "workbook"],
)
def test_each_layout_gives_the_same_tasks(data):
    table = read_tasks(data, "tasks")
    assert (table.tasks, table.models) == (TASKS, ["a", "b"])


def test_brackets_hold_a_unit_or_else_a_model():
    assert read_tasks(b"task,Time (sec)\n1,2\n", "tasks.csv").models == ["product"]
    assert read_tasks(b"task,Time (a),Time (b)\n1,2,3\n", "tasks.csv").models == ["a", "b"]


def test_a_station_column_gives_todays_balance():
    table = read_tasks(b"task,time,station\na,1,2L\nb,1,1 right\nc,1,2L\n", "tasks.csv")
    assert table.current == [
        Station(position=1, side=SIDE_RIGHT, tasks=["b"]),
        Station(position=2, side=SIDE_LEFT, tasks=["a", "c"]),
    ]


def test_bad_rows_of_a_task_table_come_together():
    with pytest.raises(InvalidInput) as refusal:
        read_tasks(b"task,side,predecessors,time\nsew,up,,1\nhem,,sow,-1\nsew,,,2\n", "tasks.csv")
    assert refusal.value.faults == (
        'tasks.csv, row 2: side "up" is not left, right or either',
        'tasks.csv, row 3: predecessors name the unknown task "sow"; did you mean "sew"?',
        "tasks.csv, row 3: time must not be negative, but is -1",
        'tasks.csv, row 4: task "sew" is repeated; row 2 has it too',
    )


def test_a_cycle_in_a_task_table_names_its_tasks():
    with pytest.raises(InvalidInput, match='cycle "a" -> "b" -> "a"'):
        read_tasks(b"task,predecessors,time\na,b,1\nb,a,1\n", "tasks.csv")


@pytest.mark.parametrize(
    "data",
    [
        b"task,model,reading\nsew,a,1.5\nhem,a,2\nsew,A,1.75\n",
        b"Time study\nOperation;Product;Obs 1;Obs 2;Average\nsew;a;1,5;1,75;1,625\nhem;a;2;;2\n",
    ],
)
def test_readings_may_stand_one_to_a_row_or_side_by_side(data):
    assert read_readings(data, "readings.csv") == {("sew", "a"): [1.5, 1.75], ("hem", "a"): [2]}


@pytest.mark.parametrize(
    "data",
    [
        b"task,time\na,1.5\nb,2\nc,4\nTotal,7.5\n",
        b"task;time\na;1,5\nb;2\nSubtotal;3,5\nc;4\nSubtotal;4\nTOTAL TIME:;7,5\n",
    ],
)
def test_a_total_row_is_not_a_task(data):
    assert [task.id for task in read_tasks(data, "tasks.csv").tasks] == ["a", "b", "c"]


def test_a_task_named_total_that_adds_nothing_up_is_a_task():
    assert [task.id for task in read_tasks(b"task,time\na,1\nb,2\ntotal,9\n", "tasks.csv").tasks] == ["a", "b", "total"]


@pytest.mark.parametrize(("predecessor", "ids"), [("1", ["1", "2"]), ("cut", ["cut", "sew"])])
def test_of_a_number_and_a_name_the_predecessors_show_which_is_the_id(predecessor, ids):
    table = read_tasks(f"No,Task,Predecessors,basic\n1,cut,,3\n2,sew,{predecessor},4\n".encode(), "tasks.csv")
    assert ([task.id for task in table.tasks], table.models) == (ids, ["basic"])


def test_predecessors_that_a_spreadsheet_may_have_cut_short_are_refused():
    # "3,10" typed where the comma is the decimal mark is stored as 3.1.
    with pytest.raises(InvalidInput, match=r'row 5: predecessors "3\.1" may be a list that lost a final 0'):
        read_tasks(b"task;predecessors;time\n1;;1\n3;;1\n10;;1\n11;3.1;1\n", "tasks.csv")


def test_a_mean_that_min_and_max_override_is_pointed_out():
    notes = []
    read_tasks(b"task,mean,min,max\na,2,1,3\nb,2,1,9\n", "tasks.csv", FileOptions(note=notes.append))
    assert notes == ["row 3: the time is taken as uniform from min to max; give an sd to keep its mean"]


@pytest.mark.parametrize("summary", ["Min", "Observed time"])
def test_a_time_studys_summaries_are_not_its_readings(summary):
    data = f"task,1,2,3,{summary}\nsew,4,5,6,4\nhem,1,2,3,1\nTotal,5,7,9,5\n".encode()
    assert read_readings(data, "readings.csv") == {("sew", ""): [4, 5, 6], ("hem", ""): [1, 2, 3]}


def test_a_performance_rating_is_not_ignored_in_silence():
    notes = []
    readings = read_readings(b"task,time,Rating %\nsew,4,110\n", "readings.csv", FileOptions(note=notes.append))
    assert readings == {("sew", ""): [4]}
    assert notes == ['the column "Rating %" is not applied: the readings are taken as they stand']
