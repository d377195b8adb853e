"""The changes that local search tries on a draft. Each returns whether it changed anything."""

from taktline.scheduling.draft import Draft
from taktline.scheduling.shop import Shop
from taktline.search.kernel import Bools, Ints, Words, inner_kernel, shared_kernel
from taktline.search.random import below, uniform


@shared_kernel
def near(random: Words, place: int, count: int) -> int:
    """Another of `count` places, or the same if there is only one. Each doubling of the distance is as likely."""
    distance = int(float(count) ** uniform(random))
    other = place + distance if below(random, 2) else place - distance
    if not 0 <= other < count:
        other = 2 * place - other
    return min(max(other, 0), count - 1)


@shared_kernel
def shift(items: Ints, source: int, target: int) -> None:
    """Moves one item, and closes the gap."""
    item, step = items[source], 1 if target > source else -1
    for place in range(source, target, step):
        items[place] = items[place + step]
    items[target] = item


@shared_kernel
def _any_machine(allowed: Bools, part_type: int, random: Words) -> int:
    machine = below(random, allowed.shape[1])
    while not allowed[part_type, machine]:
        machine = below(random, allowed.shape[1])
    return machine


@shared_kernel
def _send_batch(draft: Draft, place: int, machine: int) -> None:
    """Gives a machine the operation at this place of the queue, and those after it in its batch."""
    batch = draft.batch[draft.queue[place]]
    for later in range(place, len(draft.queue)):
        if draft.batch[draft.queue[later]] == batch:
            draft.machine[draft.queue[later]] = machine


@shared_kernel
def _next_alike(queue: Ints, kind: Ints, place: int, step: int) -> int:
    """The nearest place in the direction of `step` whose operation is of the same kind, or -1."""
    other = place + step
    while 0 <= other < len(queue) and kind[queue[other]] != kind[queue[place]]:
        other += step
    return other if other < len(queue) else -1


@shared_kernel
def _head(draft: Draft, place: int) -> int:
    """The place of the first operation of this one's batch."""
    head = 0
    while draft.batch[draft.queue[head]] != draft.batch[draft.queue[place]]:
        head += 1
    return head


@inner_kernel
def _move_batch(shop: Shop, draft: Draft, place: int, random: Words) -> bool:
    operation = draft.queue[place]
    machine = _any_machine(shop.allowed, shop.part_type[operation], random)
    changed: bool = machine != draft.machine[operation]
    _send_batch(draft, _head(draft, place), machine)
    return changed


@inner_kernel
def _trade_machines(shop: Shop, draft: Draft, place: int, random: Words) -> bool:
    """Two batches change machines, or two machines trade all their batches between those two or from one on."""
    one, other = draft.queue[place], draft.queue[near(random, place, len(draft.queue))]
    left, right = draft.machine[one], draft.machine[other]
    if left == right:
        return False
    low, high = min(draft.batch[one], draft.batch[other]), max(draft.batch[one], draft.batch[other])
    reach = below(random, 4)
    for operation in range(len(draft.queue)):
        batch, machine = draft.batch[operation], draft.machine[operation]
        traded = batch in (low, high) or (batch > low and (reach == 0 or (reach == 1 and batch < high)))
        if traded and machine in (left, right) and shop.allowed[shop.part_type[operation], left + right - machine]:
            draft.machine[operation] = left + right - machine
    return True


@inner_kernel
def _rebatch(shop: Shop, draft: Draft, place: int, random: Words) -> bool:
    """Splits a batch here, merges it with the one before, or passes an operation from one batch to the next."""
    queue, operation = draft.queue, draft.queue[place]
    way = below(random, 4)
    if way == 0:
        machine = _any_machine(shop.allowed, shop.part_type[operation], random)
        _send_batch(draft, place, machine)
        draft.joins[operation] = 0
        return True
    step = 1 if way == 1 else -1
    neighbour = _next_alike(queue, shop.part_type, place, step)
    while neighbour >= 0 and draft.batch[queue[neighbour]] == draft.batch[operation]:
        place, operation = neighbour, queue[neighbour]
        neighbour = _next_alike(queue, shop.part_type, place, step)
    if neighbour < 0:
        return False
    machine = draft.machine[queue[neighbour]]
    if way == 2:
        _send_batch(draft, place, machine)
    elif way == 3:
        heir = _next_alike(queue, draft.batch, place, -step)
        if heir >= 0:
            draft.joins[queue[heir]] = draft.joins[operation]
    draft.machine[operation], draft.joins[operation] = machine, 1
    if way == 1:
        draft.joins[operation], draft.joins[queue[neighbour]] = draft.joins[queue[neighbour]], 1
    return True


@inner_kernel
def _shift_operation(shop: Shop, draft: Draft, place: int, random: Words) -> bool:
    """Moves an operation in the queue, and perhaps to another machine."""
    if below(random, 2):
        place = _head(draft, place)
    operation, target = draft.queue[place], near(random, place, len(draft.queue))
    if shop.same_order and shop.job[draft.queue[target]] != shop.job[operation]:
        return False
    if below(random, 3) == 0:
        _send_batch(draft, place, _any_machine(shop.allowed, shop.part_type[operation], random))
    shift(draft.queue, place, target)
    return True


@shared_kernel
def _requeue(job_of: Ints, draft: Draft, place: int, spare: Ints) -> None:
    """Gathers the operations of the job at this place of the order, before those of all later jobs."""
    job, queue, jobs = draft.order[place], draft.queue, len(draft.order)
    for rank in range(jobs):
        spare[draft.order[rank]] = rank
    own = kept = 0
    for operation in queue:
        if job_of[operation] == job:
            spare[jobs + own] = operation
            own += 1
        else:
            queue[kept] = operation
            kept += 1
    gap = 0
    while gap < kept and spare[job_of[queue[gap]]] < place:
        gap += 1
    for later in range(kept - 1, gap - 1, -1):
        queue[later + own] = queue[later]
    for index in range(own):
        queue[gap + index] = spare[jobs + index]


@inner_kernel
def _move_job(shop: Shop, draft: Draft, spare: Ints, random: Words) -> bool:
    """Moves a job or swaps two, with their operations or in assembly alone."""
    source = below(random, len(draft.order))
    target = near(random, source, len(draft.order))
    with_operations = shop.same_order or below(random, 4) > 0
    for _ in range(1 + (abs(target - source) > 1 and below(random, 2) == 0)):
        shift(draft.order, source, target)
        if with_operations:
            _requeue(shop.job, draft, target, spare)
        source, target = target + (1 if source > target else -1), source
    return len(draft.order) > 1


@inner_kernel
def change(shop: Shop, draft: Draft, spare: Ints, random: Words) -> bool:
    """Makes one random move. `spare` has room for every job and operation."""
    place, choice = below(random, len(draft.queue)), below(random, 20)
    if choice < 4:
        return _move_job(shop, draft, spare, random)
    if choice < 6:
        return _move_batch(shop, draft, place, random)
    if choice < 10:
        return _trade_machines(shop, draft, place, random)
    if choice < 15:
        return _rebatch(shop, draft, place, random)
    return _shift_operation(shop, draft, place, random)
