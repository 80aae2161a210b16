"""The shortest schedule for fitting out a shop with a crew of five and one lift. It draws project.svg."""

from pathlib import Path

import lpsat

CREW = 5
JOBS = {  # days, workers, whether it needs the lift, and what must be done first
    "strip out": (3, 3, False, []),
    "roof": (5, 2, True, []),
    "wiring": (4, 2, False, ["strip out"]),
    "plumbing": (3, 2, False, ["strip out"]),
    "windows": (3, 3, True, ["strip out"]),
    "plaster": (4, 3, False, ["wiring", "plumbing", "roof"]),
    "facade": (4, 2, True, ["windows"]),
    "floor": (2, 4, False, ["plaster"]),
    "sign": (2, 1, True, ["facade"]),
    "shelves": (3, 2, False, ["floor"]),
    "lights": (2, 1, True, ["plaster"]),
}

s = lpsat.Solver()
horizon = sum(days for days, *_ in JOBS.values())
tasks = {job: lpsat.Interval(s.int(job, 0, horizon), days) for job, (days, *_) in JOBS.items()}
workers = {job: count for job, (_, count, _, _) in JOBS.items()}
on_lift = [job for job, (_, _, needs_lift, _) in JOBS.items() if needs_lift]
for job, (*_, earlier) in JOBS.items():
    s.require(lpsat.all_of(tasks[other].end <= tasks[job].start for other in earlier))
s.require(lpsat.cumulative(tasks.values(), workers.values(), CREW), name="crew")
s.require(lpsat.no_overlap(tasks[job] for job in on_lift), name="lift")
makespan = lpsat.max_of(task.end for task in tasks.values())
s.minimize(makespan)
answer = s.solve(timeout=60)

last_day = int(answer[makespan])
spans = {job: range(int(answer[task.start]), int(answer[task.end])) for job, task in tasks.items()}

# A bar for each job, and under them the number of people at work on each day.
LEFT, DAY, ROW = 90, 26, 22
ground = 30 + ROW * len(JOBS) + 20 + 12 * CREW
shapes = []
for row, job in enumerate(sorted(spans, key=lambda job: spans[job].start)):
    x, y, days = LEFT + DAY * spans[job].start, 30 + ROW * row, len(spans[job])
    colour = "#c8641b" if job in on_lift else "#3572a5"
    shapes.append(f'<text x="10" y="{y + 13}">{job}</text>')
    shapes.append(f'<rect x="{x}" y="{y}" width="{DAY * days - 1}" height="18" rx="3" fill="{colour}"/>')
    shapes.append(f'<text x="{x + 6}" y="{y + 13}" fill="white">{workers[job]}</text>')
for day in range(last_day):
    x, height = LEFT + DAY * day, 12 * sum(workers[job] for job in JOBS if day in spans[job])
    shapes.append(f'<rect x="{x}" y="{ground - height}" width="{DAY - 1}" height="{height}" fill="#aab4be"/>')
    shapes.append(f'<text x="{x + DAY / 2}" y="{ground + 15}" text-anchor="middle">{day + 1}</text>')
shapes.append(f'<path d="M{LEFT} {ground - 12 * CREW}h{DAY * last_day}" stroke="black" stroke-dasharray="4"/>')
shapes.append(f'<text x="10" y="{ground - 12 * CREW + 4}">crew of {CREW}</text>')
shapes.append(f'<text x="10" y="{ground + 15}">day</text>')
shapes.append('<text x="10" y="18">Each bar gives its number of workers. The orange jobs need the lift.</text>')
size = f'width="{LEFT + DAY * last_day + 10}" height="{ground + 25}"'
start = f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="12">'
Path("project.svg").write_text("\n".join([start, f'<rect {size} fill="white"/>', *shapes, "</svg>\n"]))

for job, days_of_job in spans.items():
    print(f"{job:10} days {days_of_job.start + 1} to {days_of_job.stop}")
print(f"{answer.status}: {last_day} days")
