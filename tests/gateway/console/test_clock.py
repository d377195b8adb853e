from datetime import date

from taktline.gateway.console.clock import day_clock
from taktline.plant.calendar import WEEKDAYS
from taktline.v1.plant_pb2 import Plant


def pieces(plant, day):
    return [(piece["minute"], piece["wall"]) for piece in day_clock(plant, day)["pieces"]]


def test_a_mondays_head_start_reaches_back_to_friday(trousers):
    trousers.shop.head_start = 121
    assert pieces(trousers, date(2027, 1, 11)) == [
        (-360, "2027-01-08T08:00"),
        (-120, "2027-01-08T13:30"),
        (0, "2027-01-11T08:00"),
        (240, "2027-01-11T12:30"),
    ]
    assert day_clock(trousers, date(2027, 1, 11))["overtime_from"] == 480


def test_a_night_shift_is_cut_where_the_clocks_go_forward():
    night = {"days": WEEKDAYS, "start": "22:00", "end": "06:00"}
    plant = Plant(calendar={"time_zone": "Europe/Berlin", "shifts": [night]})
    assert pieces(plant, date(2027, 3, 27)) == [(0, "2027-03-27T22:00"), (240, "2027-03-28T03:00")]
