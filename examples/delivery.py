"""The shortest rounds for three vans, with a limit on their loads and a window at each stop. It draws delivery.svg."""

import math
from itertools import permutations
from pathlib import Path

import lpsat

VANS, CAPACITY, UNLOADING = 3, 12, 5
STOPS = [  # x, y, crates, and the first and last minute of arrival. Stop 0 is the depot.
    (30, 20, 0, 0, 150),
    (8, 32, 4, 0, 60),
    (18, 38, 3, 30, 90),
    (5, 14, 5, 40, 100),
    (17, 4, 2, 0, 40),
    (36, 36, 3, 0, 30),
    (54, 34, 5, 20, 70),
    (57, 18, 3, 50, 110),
    (44, 5, 4, 10, 80),
    (30, 8, 4, 0, 120),
]
minutes = {(a, b): round(math.dist(STOPS[a][:2], STOPS[b][:2])) for a, b in permutations(range(len(STOPS)), 2)}

s = lpsat.Solver()
drives = {(a, b): s.bool(f"drive[{a},{b}]") for a, b in minutes}
arrival = [s.real(f"arrival[{stop}]", first, last) for stop, (*_, first, last) in enumerate(STOPS)]
delivered = [s.int(f"delivered[{stop}]", crates, CAPACITY) for stop, (_, _, crates, _, _) in enumerate(STOPS)]

s.require(lpsat.routes((a, b, used) for (a, b), used in drives.items()))
s.require(sum(used for (a, _), used in drives.items() if a == 0) <= VANS)
for (a, b), used in drives.items():
    # The vans leave at minute 0, and `arrival[0]` is a time by which all are back.
    departure = arrival[a] + UNLOADING if a else 0
    s.require(used.implies(arrival[b] >= departure + minutes[a, b]))
    if a and b:
        s.require(used.implies(delivered[b] >= delivered[a] + STOPS[b][2]))
driving = sum(minutes[leg] * used for leg, used in drives.items())
s.minimize(driving)
answer = s.solve(timeout=60)

legs = [leg for leg, used in drives.items() if answer[used]]
following = dict(legs)
rounds = [[0, first] for start, first in legs if start == 0]
for stops in rounds:
    while stops[-1] != 0:
        stops.append(following[stops[-1]])

places = [(10 * x, 440 - 10 * y) for x, y, *_ in STOPS]
shapes = ['<text x="10" y="18">A colour for each van. Under each stop are its crates and its window.</text>']
for stops, colour in zip(rounds, ["#3572a5", "#c8641b", "#3b8a4f"], strict=False):
    for a, b in zip(stops, stops[1:], strict=False):
        (x, y), (next_x, next_y) = places[a], places[b]
        middle = f"translate({(x + next_x) / 2} {(y + next_y) / 2})"
        angle = math.degrees(math.atan2(next_y - y, next_x - x))
        shapes.append(f'<path d="M{x} {y}L{next_x} {next_y}" stroke="{colour}" stroke-width="2"/>')
        shapes.append(f'<path d="M6 0L-6 5V-5Z" transform="{middle} rotate({angle:.0f})" fill="{colour}"/>')
for stop, ((x, y), (_, _, crates, first, last)) in enumerate(zip(places, STOPS, strict=True)):
    note = f"{crates}, {first} to {last}" if stop else "depot"
    shapes.append(f'<circle cx="{x}" cy="{y}" r="11" fill="{"white" if stop else "#aab4be"}" stroke="black"/>')
    shapes.append(f'<text x="{x}" y="{y + 4}" text-anchor="middle">{stop}</text>')
    halo = 'stroke="white" stroke-width="4" paint-order="stroke"'
    shapes.append(f'<text x="{x}" y="{y + 26}" text-anchor="middle" {halo}>{note}</text>')
size = 'width="630" height="440"'
opening = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
Path("delivery.svg").write_text("\n".join([opening, f'<rect {size} fill="white"/>', *shapes, "</svg>\n"]))

for stops in rounds:
    print(" -> ".join(map(str, stops)), f"with {sum(STOPS[stop][2] for stop in stops)} crates")
print(f"{answer.status}: {answer[driving]} minutes of driving")
