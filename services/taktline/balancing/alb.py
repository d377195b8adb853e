"""Reads `.alb`, the text format in which the field publishes its single-model lines."""

import math
import re

from taktline.plant.faults import Faults, quoted
from taktline.plant.text import decode
from taktline.v1.balancing_pb2 import BalanceProblem
from taktline.v1.line_pb2 import LAYOUT_ONE_SIDED, LAYOUT_TWO_SIDED, SIDE_EITHER, SIDE_LEFT, SIDE_RIGHT, Task

MODEL = "default"
SIDES = {"L": SIDE_LEFT, "R": SIDE_RIGHT, "E": SIDE_EITHER}
# The fields in a line of each section.
SECTIONS = {
    "number of tasks": 1,
    "cycle time": 1,
    "number of stations": 1,
    "order strength": 1,
    "task times": 2,
    "task directions": 2,
    "precedence relations": 2,
    "linked tasks": 2,
    "incompatible tasks": 2,
    "end": 0,
}
NUMBERS = "cycle time", "order strength", "task times"

Rows = list[tuple[str, list[str]]]


def read_alb(data: bytes, name: str) -> BalanceProblem:
    """Raises InvalidInput with every fault, each named by its line."""
    faults = Faults()
    sections = _sections(decode(data), name, faults)
    problem = BalanceProblem(layout=LAYOUT_TWO_SIDED if "task directions" in sections else LAYOUT_ONE_SIDED)
    problem.models.add(id=MODEL, share=1)
    if "task times" not in sections:
        faults.add(name, "the section <task times> is missing")
        faults.raise_if_any()
    tasks: dict[str, Task] = {}
    for place, (task, time) in sections["task times"]:
        if task in tasks:
            faults.add(place, f"task {quoted(task)} has a time already")
        tasks[task] = problem.tasks.add(id=task)
        tasks[task].times[MODEL].fixed = _number(place, time, faults)
    for place, (count,) in sections.get("number of tasks", []):
        if _number(place, count, faults) != len(tasks):
            faults.add(place, f"{count} tasks are announced, but <task times> lists {len(tasks)}")
    for place, (cycle,) in sections.get("cycle time", []):
        problem.cycle_time = _number(place, cycle, faults)
    for place, (count,) in sections.get("number of stations", []):
        if count.isdecimal() and len(count) < 9:
            problem.positions = int(count)
        else:
            faults.add(place, f"{quoted(count)} is not a number of stations")
    _read_relations(problem, tasks, sections, faults)
    faults.raise_if_any()
    return problem


def _read_relations(problem: BalanceProblem, tasks: dict[str, Task], sections: dict[str, Rows], faults: Faults) -> None:
    for place, (task, side) in sections.get("task directions", []):
        if side.upper() not in SIDES:
            faults.add(place, f"{quoted(side)} is not one of L, R and E")
        elif faults.known(place, task, tasks, "task"):
            tasks[task].side = SIDES[side.upper()]
    for place, (before, after) in sections.get("precedence relations", []):
        if faults.known(place, before, tasks, "task") and faults.known(place, after, tasks, "task"):
            tasks[after].predecessors.append(before)
    for section, groups in ("linked tasks", problem.together), ("incompatible tasks", problem.apart):
        for place, pair in sections.get(section, []):
            if all(faults.known(place, task, tasks, "task") for task in pair):
                groups.add(tasks=pair)


def _sections(text: str, name: str, faults: Faults) -> dict[str, Rows]:
    sections: dict[str, Rows] = {}
    section = ""
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        place = f"{name}, line {number}"
        if heading := re.fullmatch(r"<(.*)>", line):
            section = " ".join(heading[1].lower().split())
            if section in sections:
                faults.add(place, f"the section <{section}> is repeated")
            faults.known(place, section, SECTIONS, "section")
            sections.setdefault(section, [])
        elif line and not section:
            faults.add(place, "a section such as <number of tasks> must come first")
            faults.raise_if_any()
        elif line and section in SECTIONS:
            # Where a number ends the line, a comma in it is a decimal mark.
            fields = re.split(r"[\s,:;]+", line, maxsplit=SECTIONS[section] - 1 if section in NUMBERS else 0)
            fields = [line] if SECTIONS[section] == 1 else fields
            if len(fields) == SECTIONS[section]:
                sections[section].append((place, fields))
            else:
                faults.add(place, f"{quoted(line)} has {len(fields)} fields, and <{section}> takes {SECTIONS[section]}")
    return sections


def _number(place: str, text: str, faults: Faults) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        faults.add(place, f"{quoted(text)} could hold a decimal or a thousands mark; write it without the comma")
    try:
        value = float(text.replace(",", "."))
    except ValueError:
        faults.add(place, f"{quoted(text)} is not a number")
        return math.nan
    faults.number(place, value)
    return value
