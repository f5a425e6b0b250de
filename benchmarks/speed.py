"""Speed and memory, as ratios measured in one run. Usage: python benchmarks/speed.py [PART ...]

The parts are study, path, rivals, scaling, methods, censored, exact, distribution, explorers, fit, reading, waits and
interrupts. The exit status is 1 if a figure is outside its bounds.
"""

import contextlib
import itertools
import math
import os
import signal
import subprocess
import sys
import tempfile
import time
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import wtclib as wtc
from wtclib import explorers, paper

missed: list[str] = []


def show(name: str, value: float, unit: str, *, least: float = -math.inf, most: float = math.inf) -> None:
    number = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
    print(f"| {name} | {number} {unit} |", flush=True)
    if not least <= value <= most:
        missed.append(f"MISSED: {name} is {number}, and should be from {least:g} to {most:g}.")


def seconds(work: Callable[[], Any], repeat: int = 3) -> float:
    return float(np.median(timeit.repeat(work, number=1, repeat=repeat)))


def in_turns(*works: Callable[[], Any], repeat: int = 5) -> Any:
    """The median time of each. Taking turns makes a busy machine slow them alike."""
    return np.median([[seconds(work, 1) for work in works] for _ in range(repeat)], axis=0)


def in_new_process(code: str, **environment: str) -> tuple[float, float]:
    """Wall time, and peak memory in MB. Linux only: its high-water mark starts afresh with the program."""
    report = "; print(next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1])"
    start = time.perf_counter()
    output = subprocess.check_output(
        [sys.executable, "-c", f"import wtclib as wtc; {code}{report}"], env=os.environ | environment
    )
    return time.perf_counter() - start, int(output.split()[-1]) / 1000


def python(*arguments: Any) -> Callable[[], Any]:
    return partial(subprocess.check_output, [sys.executable, *arguments], stderr=subprocess.DEVNULL)


def direct_sums(logs: Any, estimators: Any) -> None:
    """The plain formula for every k, vectorised over samples. The excesses are shared by all estimators."""
    for k in range(1, logs.shape[1]):
        v = logs[:, :k] - logs[:, k : k + 1]
        for family, p in {(type(e), e.p) for e in estimators}:
            (v**p if family is wtc.PowerMean else np.exp(p * v)).mean(axis=1)


def study() -> None:
    paper.run(sizes=[100], replications=8, progress=False)  # compiles, or loads the cache
    ours = seconds(partial(paper.run, n_jobs=2, progress=False))
    show("Whole study, two cores", ours, "s")
    subset, direct, fractional = 40, 0.0, 0.0
    for key, model in paper.MODELS.items():
        hard = [e for e in paper.ESTIMATORS[key] if isinstance(e, wtc.PowerMean) and e.p % 1]
        for n in paper.SIZES:
            x = np.sort(model.sample((subset, n), rng=1))[:, ::-1]
            logs = np.log(x[:, : int(0.9 * (x > 0).sum(axis=1).min()) if key == "gumbel" else n])
            direct += seconds(partial(direct_sums, logs, paper.ESTIMATORS[key]), 1) * 5000 / subset
            fractional += seconds(partial(direct_sums, logs, hard), 1) * 5000 / subset
    show("The plain formulas in NumPy, extrapolated from 40 samples", direct, "s")
    show("Speed-up over the plain formulas", direct / ours, "times", least=150)
    show("Speed-up over their fractional powers alone", fractional / ours, "times")
    code = "wtc.paper.run(n_jobs=2, progress=False)"
    warm, memory = in_new_process(code)
    with tempfile.TemporaryDirectory() as empty:
        show("Cold start: a new process that compiles everything", in_new_process(code, NUMBA_CACHE_DIR=empty)[0], "s")
    show("A new process with the compiled code cached", warm, "s")
    show("Peak memory of the whole study", memory, "MB", most=1000)


def path() -> None:
    estimator, x = wtc.PowerMean(0.75), wtc.models.Exponential().sample(10**6, rng=1)
    estimator.path(x[:10])
    large, small = (seconds(partial(estimator.path, x[:n]), 7) for n in (10**6, 10**5))
    logs, levels = np.log(np.sort(x)[::-1]), range(5000, 10**6, 10_000)
    direct = seconds(lambda: [np.mean((logs[:k] - logs[k]) ** 0.75) for k in levels]) * 10_000
    show("One path, p = 0.75, n = 10^6", large, "s")
    show("Speed-up over the plain formula, extrapolated from 100 values of k", direct / large, "times", least=1000)
    show("Slow-down of that path from n = 10^5 to 10^6", large / small, "times", most=15)


def rivals() -> None:
    z, mask = wtc.models.Censored(wtc.models.Gamma(), wtc.models.Exponential(3)).sample(10**6, rng=1)
    estimators: list[Any] = [
        wtc.rivals.TailLikelihood(),
        wtc.rivals.Kernel(),
        wtc.rivals.MeanExcess(),
        wtc.rivals.Lehmer(1.5),
    ]
    paths: dict[str, Callable[..., Any]] = {str(one): lambda n, one=one: one.path(z[:n]) for one in estimators}
    paths["CensoredHazard()"] = lambda n: wtc.rivals.CensoredHazard().path(z[:n], censored=mask[:n])
    paths["tail_family"] = lambda n: wtc.rivals.tail_family(z[:n])
    for name, whole_path in paths.items():
        whole_path(100)  # compiles, or loads the cache
        large, small = in_turns(partial(whole_path, 10**6), partial(whole_path, 10**5), repeat=7)
        show(f"One path of `{name}`, n = 10^6", large, "s")
        show(f"Slow-down of `{name}` from n = 10^5 to 10^6", large / small, "times", most=15)


def scaling() -> None:
    def own(x: Any) -> Any:
        logs = np.log(np.sort(x)[::-1])
        return np.cumsum(logs[:-1]) / np.arange(1, len(x)) - logs[1:]

    built_in = paper.ESTIMATORS["gamma"]
    run: Any = partial(wtc.simulate, wtc.models.Gamma(), n=1000, rng=1, progress=False)
    for name, estimators in (("the paper's estimators", built_in), ("those and a user's own", [*built_in, own])):
        run(estimators, replications=1000, n_jobs=2)
        two, one = in_turns(*(partial(run, estimators, replications=50_000, n_jobs=jobs) for jobs in (2, 1)))
        show(f"Speed-up from a second core, with {name}", one / two, "times", least=1.7)
    few, many = in_turns(*(partial(run, built_in, replications=count, n_jobs=2) for count in (5000, 50_000)))
    show("Slow-down from 5,000 to 50,000 replications", many / few, "times", most=11)
    code = "wtc.simulate(wtc.models.Gamma(), wtc.paper.ESTIMATORS['gamma'], 1000, {}, n_jobs=2, progress=False)"
    few, many = (in_new_process(code.format(count))[1] for count in (5000, 50_000))
    show("Growth of peak memory from 5,000 to 50,000 replications", many / few, "times", most=1.1)


def methods() -> None:
    model, rule = wtc.models.Weibull(2), wtc.rules.SlopeAverage()
    studies = [partial(wtc.simulate, model, method, 1000, rng=1, progress=False) for method in (rule, wtc.PowerMean(1))]
    of_rule, of_path = in_turns(*studies, repeat=7)
    show("A study of SlopeAverage() over one of PowerMean(1), n = 1000", of_rule / of_path, "times", most=25)
    x = model.sample(1000, rng=1)
    estimate, whole_fit = in_turns(partial(wtc.PowerMean(1).estimate, x), partial(wtc.fit, x), repeat=201)
    show("estimate at every k of 1000 values, over wtc.fit", estimate / whole_fit, "times", most=2)
    with_intervals = "[wtc.rules.SlopeAverage(), wtc.PowerMean().estimate]"
    call = f"wtc.simulate(wtc.models.Gumbel(), {with_intervals}, 1000, {{}}, rng=1, progress=False)"
    few, many = (in_new_process(call.format(replications))[1] for replications in (2000, 20_000))
    show("Memory of a study of intervals, at ten times the replications", many / few, "times", most=1.05)


def censored() -> None:
    lifetime, run = wtc.models.Gamma(), partial(wtc.simulate, n=1000, replications=10_000, rng=1, progress=False)
    pair = wtc.models.Censored(lifetime, wtc.models.Exponential(2))
    estimators = [e for e in paper.ESTIMATORS["gamma"] if e.normalisation == "G"]
    for name, chosen in (("the paper's G estimators", estimators), ("the classic one alone", [wtc.PowerMean()])):
        with_censoring, without = in_turns(partial(run, pair, chosen), partial(run, lifetime, chosen))
        show(f"Slow-down of a study by censoring, with {name}", with_censoring / without, "times", most=3)


def exact() -> None:
    estimator, model = wtc.PowerMean(0.7), wtc.models.Gamma(0.75)
    moments = partial(wtc.exact.moments, estimator, model)
    simulation = partial(wtc.simulate, model, estimator, 1000, 5000, rng=1, n_jobs=1, progress=False)
    simulation()  # compiles, or loads the cache
    curve, simulated = in_turns(partial(moments, 1000), simulation)
    show("Exact moments for every k, n = 1000", curve, "s")
    show("Their time, relative to simulating 5,000 samples on one core", curve / simulated, "times", most=1.5)

    small_levels, large_levels = (1, 100, 500, 999), (1, 100, 5 * 10**8, 10**9 - 1)
    times = [
        in_turns(partial(moments, 1000, small), partial(moments, 10**9, large), repeat=15)
        for small, large in zip(small_levels, large_levels, strict=True)
    ]
    show("Exact moments for k = 100, n = 1000", times[1][0], "s")
    slowest = max(large / small for small, large in times)
    show("Slow-down from n = 1000 to 10^9, at the worst of k = 1, 100, n/2 and n - 1", slowest, "times", most=2)
    show("The best p and k, n = 1000", seconds(partial(wtc.exact.best_p, wtc.PowerMean, model, 1000)), "s")

    call = "wtc.exact.moments(wtc.PowerMean(0.7), wtc.models.Gamma(0.75), {})"
    memory = max(in_new_process(call.format(size))[1] for size in ("1000", "10**6", "10**9, 5 * 10**8"))
    show("Peak memory of exact moments, the most of these and of every k at n = 10^6", memory, "MB", most=300)

    with tempfile.TemporaryDirectory() as folder:
        command = ("-m", "wtclib", "reproduce", "--out", folder)
        exactly, usual = in_turns(python(*command, "--exact"), python(*command), repeat=3)
    show("`wtc reproduce --exact`, relative to `wtc reproduce`", exactly / usual, "times", most=4)


def distribution() -> None:
    estimators = [*(wtc.PowerMean(p) for p in (-0.75, 0.7, 2, 12)), *(wtc.MeanOfOrder(p) for p in (-10, -1, 2))]
    models = [wtc.models.Exponential(), wtc.models.Gamma(0.75)]
    sizes = [(1000, 1), (1000, 2), (1000, 100), (1000, 900), (2 * 10**6, 10**6), (10**100, 10**6)]

    def cdf(*case: Any) -> None:
        wtc.exact.distribution(*case).cdf(np.linspace(0, 2, 200))

    cases = [(estimator, model, *size) for estimator, model, size in itertools.product(estimators, models, sizes)]
    times = np.array([in_turns(partial(cdf, *case), partial(wtc.exact.moments, *case)) for case in cases])
    ratios = times[:, 0] / times[:, 1]
    show(f"An exact cdf at 200 points, the median of {len(cases)} cases", np.median(times[:, 0]), "s")
    show("Its time, relative to the moments at that k: the median", np.median(ratios), "times")
    show("The same, in the worst case", ratios.max(), "times", most=20)

    call = "wtc.exact.distribution(wtc.PowerMean(12), wtc.models.Gamma(0.75), {}).cdf(range(200))"
    memory = max(in_new_process(call.format(size))[1] for size in ("3, 2", "10**6 + 1, 10**6", "10**100, 10**6"))
    show("Peak memory of an exact cdf, the most of k = 2 and 10^6", memory, "MB", most=300)

    def refusal() -> None:
        rarities = np.linspace(0, 50, 200)
        table = wtc.models.Custom(lambda t: np.interp(t, rarities, np.sqrt(rarities)), theta=0.5)
        with contextlib.suppress(ValueError):
            wtc.exact.moments(wtc.PowerMean(2), table, 1000)

    refused, served = in_turns(refusal, partial(wtc.exact.moments, wtc.PowerMean(2), models[0], 1000, 100))
    show("Refusing a table of 200 points, relative to the moments at one k", refused / served, "times", most=1)


def redraws() -> None:
    names = ("sample_paths", "monte_carlo", "amse", "limit_law", "exact_error", "censoring")
    made = {name: getattr(explorers, name)() for name in names}
    made["your_data"] = explorers.your_data(wtc.datasets.seattle_rain())
    made["your_data"].controls["family"].value = "PowerMean"
    for name, explorer in made.items():
        sliders = {key: one for key, one in explorer.controls.items() if "Slider" in type(one).__name__}
        times = {key: move_and_afresh(explorer, slider) for key, slider in sliders.items()}
        show(f"Redrawing `{name}` after a step of p", times["p"][0], "s")
        worst = max(move / afresh for move, afresh in times.values())
        show(f"Slowest redraw of `{name}`, relative to building a new figure", worst, "times", most=0.5)

    slow_quantiles = explorers.limit_law(model="Gamma(0.25)")
    slow, usual = (move_and_afresh(one, one.controls["p"])[0] for one in (slow_quantiles, made["limit_law"]))
    show("Redrawing `limit_law` on Gamma(0.25), relative to its default model", slow / usual, "times", most=2)


def move_and_afresh(explorer: Any, slider: Any) -> Any:
    """The times for one step of a slider: as it is, and with the figure built anew."""
    start = slider.value
    other = slider.options[slider.index - 1] if hasattr(slider, "options") else start + 2 * slider.step

    def move() -> None:
        slider.value = other if slider.value == start else start

    def afresh() -> None:
        explorer._stage = None
        move()

    times = in_turns(move, move, afresh, afresh, repeat=7)  # each goes there and back
    return times[:2].mean(), times[2:].mean()


def report_of(record: pd.Series, trend: bool) -> str:
    return str(wtc.Report(wtc.fit(record, trend=trend)))


def fit() -> None:
    x = wtc.models.Gamma(2).sample(10**6, rng=1)
    wtc.fit(x[:100])
    for digits, most in ((4, 1), (6, 10)):
        show(f"Default fit, n = 10^{digits}", seconds(partial(wtc.fit, x[: 10**digits])), "s", most=most)
    days = pd.date_range("1971", "2020-12-31")
    daily = pd.Series(x[: len(days)].round(1), days)
    show(
        "A fit of 50 years of days, with its design level",
        seconds(lambda: wtc.fit(daily).design_level(100), 9),
        "s",
        most=0.1,
    )
    for name, record in (("50 years of days", daily), ("50 annual maxima", daily.groupby(days.year).max())):
        with_trend, without = in_turns(*(partial(report_of, record, trend) for trend in (True, False)))
        show(f"Slow-down of a report on {name} by a trend", with_trend / without, "times", most=5)
    code = "wtc.fit(wtc.models.Gamma(2).sample({}, rng=1))"
    base, one, four = (in_new_process(code.format(n))[1] for n in (1000, 10**6, 4 * 10**6))
    show("Memory of a fit at n = 10^6, above that of the libraries", one - base, "MB")
    show("Growth of that memory from n = 10^6 to 4 x 10^6", (four - base) / (one - base), "times", most=4.5)


def reading() -> None:
    def dated(rows: int, columns: int, step: str) -> pd.DataFrame:
        values = wtc.models.Weibull(2, 10).sample((rows, columns), rng=1).round(3)
        return pd.DataFrame(values, pd.date_range("2000", periods=rows, freq=step, name="time")).add_prefix("x")

    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "large.csv")
        for name, frame in (
            ("two million dated rows", dated(2 * 10**6, 1, "min")),
            ("1,000 columns", dated(7305, 1000, "D")),
        ):
            frame.to_csv(file)
            ours, theirs = in_turns(
                partial(wtc.read_series, file, frame.columns[-1]), partial(pd.read_csv, file, parse_dates=["time"])
            )
            show(f"Reading {name}, relative to `pandas.read_csv`", ours / theirs, "times", most=2)
        dated(5 * 10**6, 1, "min").to_csv(file)
        wall, memory = in_new_process(f"wtc.fit(wtc.read_series({str(file)!r}))")
    show("Reading and fitting five million dated rows", wall, "s")
    show("Its peak memory", memory, "MB", most=600)


def waits() -> None:
    with tempfile.TemporaryDirectory() as folder:
        file, days = Path(folder, "daily.csv"), pd.date_range("1991", "2020-12-31", name="date")
        pd.Series(wtc.models.Weibull(2, 10).sample(len(days), rng=1).round(1), days, name="gust").to_csv(file)
        command, imports = in_turns(python("-m", "wtclib", "fit", file), python("-c", "import pandas, scipy.optimize"))
        whole, bare = in_turns(
            python("-m", "wtclib", "reproduce", "--out", Path(folder, "paper")),
            python("-c", "import wtclib; wtclib.paper.run()"),
        )
    show("`wtc fit` on 30 years of days, relative to importing its libraries", command / imports, "times", most=2.4)
    show("`wtc reproduce`", whole, "s")
    show("Its time, relative to a new process that runs `paper.run`", whole / bare, "times", most=2.2)
    x = wtc.models.Exponential().sample(10**5, rng=1)
    large, small = (seconds(partial(wtc.PowerMean(25).path, x[:n]), 5) for n in (10**5, 10**4))
    show("One path, p = 25, n = 10^5", large, "s")
    show("Slow-down of that path from n = 10^4 to 10^5", large / small, "times", most=20)


LONG_CALLS = (
    "wtc.PowerMean(25).path(x)",
    "wtc.PowerMean(15.5).path(x)",
    "wtc.fit(x, p='auto')",
    "wtc.hindcast(x[:36500], 10, rate=365.25, splits=1000)",
    "wtc.paper.run(progress=False)",
    "wtc.simulate(model, [wtc.PowerMean(25), wtc.PowerMean(7.5)], len(x), n_jobs=2, progress=False)",
    "wtc.simulate(model, lambda x: time.sleep(60), 100, n_jobs=2, progress=False)",
    "wtc.league.theta_errors(1000, 500, n_jobs=2)",
    "wtc.checks.run(60_000)",
)
_INTERRUPTED = """
import signal, time, warnings, wtclib as wtc
signal.signal(signal.SIGINT, signal.default_int_handler)
warnings.simplefilter("ignore")
model = wtc.models.Exponential()
x = model.sample(2 * 10**6, rng=1)
print(flush=True)
while True:
    {}
"""


def seconds_to_stop(call: str) -> float:
    """From Ctrl-C, four seconds into the call, to the end of the program."""
    command = [sys.executable, "-c", _INTERRUPTED.format(call)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as program:
        assert program.stdout
        program.stdout.readline()
        time.sleep(4)
        if program.poll() is not None:
            raise RuntimeError(f"{call} ended before it could be interrupted.")
        program.send_signal(signal.SIGINT)
        try:
            return seconds(partial(program.wait, timeout=30), 1)
        finally:
            program.kill()


def interrupts() -> None:
    slowest = max(map(seconds_to_stop, LONG_CALLS))
    show(f"From Ctrl-C to the end of the program, the slowest of {len(LONG_CALLS)} long calls", slowest, "s", most=1)


if __name__ == "__main__":
    warnings.simplefilter("ignore", wtc.DataWarning)
    parts = {
        "study": study,
        "path": path,
        "rivals": rivals,
        "scaling": scaling,
        "methods": methods,
        "censored": censored,
        "exact": exact,
        "distribution": distribution,
        "explorers": redraws,
        "fit": fit,
        "reading": reading,
        "waits": waits,
        "interrupts": interrupts,
    }
    print("| Measurement | Result |\n|---|---|")
    for part in sys.argv[1:] or parts:
        parts[part]()
    sys.exit("\n".join(missed) or 0)
