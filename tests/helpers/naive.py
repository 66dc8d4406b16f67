"""The `full` model from a founder to its first division: slow, obvious, and independent."""

import math


def first_cell(rng, size, doubling_time, rida=500):
    """Times of the initiations, and the final counts of ATP-DnaA and ADP-DnaA."""
    growth, c_period = math.log(2) / doubling_time, 2 / 3
    per_chromosome = round(300 * size)
    time, atp, adp = 0.0, 0, round(60 * size)
    rounds = []  # round k has 2^k bubbles

    def bubbles(youngest, oldest=math.inf):
        return sum(2**k for k, fired in enumerate(rounds) if youngest <= time - fired < oldest)

    def volume():
        return size * 0.15 * math.exp(growth * time)

    def free():
        positions = [min((time - fired) / c_period, 1) for fired in rounds]
        copied = sum(2**k * int(x * per_chromosome + 0.5) for k, x in enumerate(positions))
        excess = (atp + adp - per_chromosome - copied) / volume() - 1
        return (excess + math.sqrt(excess**2 + 4 * (atp + adp) / volume())) / 2

    def propensities():
        silent = bool(rounds) and time - rounds[-1] < 0.17
        made = 0 if silent else 1500 * growth * volume() / (1 + (free() / 400) ** 5)
        on = 100 * (1 + bubbles(0.1)) + 50 * (1 + bubbles(0.2)) + 9000 / 7 * bubbles(0.2, c_period)
        off = 300 * (1 + bubbles(0)) + 600 * bubbles(0, 0.2) + 2 * rida * bubbles(0, c_period)
        return (
            made,
            (750 * volume() + size * on) * adp / (50 * volume() + adp),
            size * off * atp / (50 * volume() + atp),
        )

    while True:
        # Good for the next 0.01 h, in which the volume grows by less than a tenth.
        ceiling = 1.1 * (1500 * growth + 750) * volume() + size * (450 + 3000) * (1 + bubbles(0))
        eclipse_ends = rounds[-1] + 0.17 if rounds else 0.0
        stops = [time + 0.01, rounds[0] + 1 if rounds else math.inf]
        stop = min(*stops, eclipse_ends if time < eclipse_ends else math.inf)
        time = min(time + rng.expovariate(ceiling), stop)
        if rounds and time >= rounds[0] + 1:
            return rounds, atp, adp
        if time < stop:
            draw, (made, activated, deactivated) = rng.random() * ceiling, propensities()
            assert made + activated + deactivated <= ceiling
            if draw < made:
                atp += 1
            elif draw < made + activated:
                atp, adp = atp + 1, adp - 1
            elif draw < made + activated + deactivated:
                atp, adp = atp - 1, adp + 1
        if time >= eclipse_ends and free() * atp / (atp + adp) >= 200:
            rounds.append(time)
