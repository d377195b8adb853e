"""Random requests, clock moves and revisions. After each, the book is checked against sums made here."""

import random
from collections import Counter
from datetime import timedelta

import pytest

from taktline.acceptance.desk.amending import amend
from taktline.acceptance.desk.answering import cancel, confirm, decline
from taktline.acceptance.desk.book import Book
from taktline.acceptance.desk.progress import report_progress
from taktline.errors import Conflict, InvalidInput
from taktline.v1.batch_pb2 import SOURCE_OVERTIME, SOURCE_REGULAR, SOURCE_STOCK, SOURCE_SUBCONTRACT
from taktline.v1.ledger_pb2 import LedgerSnapshot
from taktline.v1.order_pb2 import ORDER_STATE_DONE, ORDER_STATE_OFFERED, ORDER_STATE_PROMISED
from tests.acceptance.desk.workshop import MINUTES, WOOD, Desk, order, regular_minutes, workshop

STEPS = 120
WOOD_AT_FIRST, WOOD_RECEIVED, CHAIRS_AT_FIRST, BOUGHT_A_DAY = 90, 120, 6, 2


class Machine:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.minutes = MINUTES
        self.desk = Desk(self.plant(holidays=[], receipt="2027-01-12"), time_limit=0)
        self.replica = Book()
        # What a reader of the events knows: each day's revision and lots, and each order's decision.
        self.days, self.decisions = {}, {}
        self.promises = {}

    def plant(self, holidays, receipt):
        plant = workshop(wood=WOOD_AT_FIRST, chairs=CHAIRS_AT_FIRST, offer_minutes=900)
        plant.calendar.holidays.extend(holidays)
        plant.materials[0].receipts.add(date=receipt, quantity=WOOD_RECEIVED)
        plant.subcontractor.units_per_day, plant.subcontractor.unit_cost = BOUGHT_A_DAY, 40
        return plant

    def day(self, least=-1, most=9):
        return (self.desk.now + timedelta(days=self.random.randint(least, most))).date().isoformat()

    def order(self, name):
        pick = self.random
        made = order(name, self.day(), pick.randint(1, 9), pick.randint(0, 3), priority=pick.random() < 0.3)
        if pick.random() < 0.2:
            made.lines[0].due_date = self.day()
        return made

    def step(self, number):
        desk, pick = self.desk, self.random
        live = [kept.id for kept in desk.book.orders.values() if kept.portions or kept.at_risk]
        known = pick.choice(live if live and pick.random() < 0.8 else [*desk.book.orders, ""])
        offer = pick.choice([*desk.book.offers] or [known])
        name = pick.choice([known, known.partition("@")[0]])
        weights = {
            "submit": 7,
            "confirm": 3,
            "decline": 1,
            "amend": 3,
            "cancel": 2,
            "progress": 3,
            "clock": 3,
            "revise": 1,
        }
        match pick.choices(list(weights), list(weights.values()))[0] if known else "submit":
            case "submit":
                desk.submit(*(self.order(f"{number}-{index}") for index in range(pick.choice([1, 1, 3]))))
            case "confirm":
                desk.do(confirm, [offer])
            case "decline":
                desk.do(decline, [offer])
            case "amend":
                self.promises = {o: p for o, p in self.promises.items() if not o.startswith(name.partition("@")[0])}
                desk.do(amend, self.order(name), pick.choice([0, 100]))
            case "cancel":
                desk.do(cancel, name, pick.choice([None, 1, 2]))
            case "progress":
                desk.do(report_progress, name, {pick.choice(list(MINUTES)): pick.randint(0, 9)})
            case "clock":
                desk.now += timedelta(minutes=pick.choice([20, 300, 900, 1500]))
                desk.catch_up_with_clock()
            case "revise":
                receipt = desk.plant.materials[0].receipts[0].date
                receipt = self.day(1) if receipt > self.day(0, 0) else receipt
                self.minutes = {model: minutes + pick.choice([0, 0, 4]) for model, minutes in MINUTES.items()}
                plant = self.plant([self.day(1, 5)], receipt)
                plant.shop.head_start = pick.choice([0, 0, 120])
                desk.revise(plant, self.minutes)

    def check_nothing_is_overbooked(self, records):
        book, plant = self.desk.book, self.desk.plant
        lots = [lot for record in records for lot in record.lots]
        load = Counter()
        for lot in lots:
            if lot.date > book.frozen_until and lot.source != SOURCE_STOCK:
                each = 1 if lot.source == SOURCE_SUBCONTRACT else self.minutes[lot.model]
                load[lot.date, lot.source] += lot.quantity * each
        for (day, source), used in load.items():
            limits = {
                SOURCE_REGULAR: regular_minutes(plant, day),
                SOURCE_OVERTIME: 30,
                SOURCE_SUBCONTRACT: BOUGHT_A_DAY,
            }
            assert regular_minutes(plant, day)
            assert used <= limits[source]
        from_stock = sum(lot.quantity for lot in lots if lot.source == SOURCE_STOCK)
        assert from_stock <= CHAIRS_AT_FIRST
        # Units reported made took wood, unless they came from the stock that no lot holds.
        made = sum(WOOD[model] * units for record in records for model, units in record.made.items())
        made -= CHAIRS_AT_FIRST - from_stock
        for day, _ in load:
            used = sum(WOOD[lot.model] * lot.quantity for lot in lots if lot.date <= day and lot.source != SOURCE_STOCK)
            assert made + used <= WOOD_AT_FIRST + WOOD_RECEIVED * (plant.materials[0].receipts[0].date <= day)

    def check_every_promise_is_covered(self, records):
        frozen_until = self.desk.book.frozen_until
        for record in records:
            decision, owed = record.decision, Counter()
            for line in record.order.lines:
                owed[line.item] += line.quantity
            owed.subtract(dict(record.made))
            for lot in record.lots:
                owed[lot.model] -= lot.quantity
                assert record.order.priority or lot.source in (SOURCE_STOCK, SOURCE_REGULAR) or lot.date <= frozen_until
            if decision.state not in (ORDER_STATE_OFFERED, ORDER_STATE_PROMISED, ORDER_STATE_DONE):
                assert all(lot.date <= frozen_until for lot in record.lots)
                continue
            covered = not any(owed.values()) and all(lot.date <= decision.date for lot in record.lots)
            assert min(owed.values()) >= 0
            assert covered != decision.at_risk
            if decision.state == ORDER_STATE_OFFERED:
                assert covered
                assert decision.expires.seconds > self.desk.now.timestamp()
                assert all(lot.date > frozen_until for lot in record.lots)
            else:
                assert self.promises.setdefault(decision.order, decision.date) == decision.date

    def check_the_ledger_tells_all(self, records):
        book, ledger = self.desk.book, self.desk.ledger
        for sequence in range(self.replica.sequence + 1, len(ledger) + 1):
            entry = ledger[sequence - 1]
            self.replica.apply(entry, sequence)
            for day, lots in self.replica.lots_on([day.date for day in entry.days]).items():
                assert self.replica.days[day].revision == self.days.get(day, (0,))[0] + 1
                self.days[day] = self.replica.days[day].revision, lots
            for notice in entry.notices:
                self.decisions[notice.order] = self.replica.orders[notice.order].read().record.decision
        assert self.replica.snapshot() == book.snapshot()
        assert (self.replica.supply.output == book.supply.output).all()
        assert self.replica.supply.problem() == book.supply.problem()
        self.replica = Book.restore(LedgerSnapshot.FromString(self.replica.snapshot().SerializeToString()))

        assert book.lots_on(list(book.days)) == {day: self.days[day][1] for day in book.days}
        for record in records:
            assert all(lot in self.days[lot.date][1] for lot in record.lots if lot.date > book.frozen_until)
            told, decision = self.decisions[record.order.id], record.decision
            for field in ("state", "date", "price", "at_risk", "expires"):
                assert getattr(told, field) == getattr(decision, field)


@pytest.mark.parametrize("seed", [0, 1, 10])
def test_the_book_stays_sound_whatever_happens(seed):
    machine = Machine(seed)
    for number in range(STEPS):
        before = machine.desk.book.snapshot()
        try:
            machine.step(number)
        except (Conflict, InvalidInput):
            assert machine.desk.book.snapshot() == before
        records = [kept.read().record for kept in machine.desk.book.orders.values()]
        machine.check_nothing_is_overbooked(records)
        machine.check_every_promise_is_covered(records)
        machine.check_the_ledger_tells_all(records)
    assert len({step.action for record in records for step in record.history}) >= 6
