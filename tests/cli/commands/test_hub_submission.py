"""From a hub's target data to a file that passes the hubverse's checks, as written out here."""

import csv
import io
import itertools
import json
from collections import defaultdict
from datetime import date, timedelta

import numpy as np
import pandas as pd
import pytest

import tombana as tb

pytestmark = pytest.mark.filterwarnings("ignore::tombana.TombanaWarning")

QUICK = ("--si-mean", 3, "--si-sd", 1.5, "--method", "window", "--seed", 1)
SI = tb.SerialInterval.gamma(3, 1.5)
HOSP, SHARE = "wk inc rsv hosp", "wk inc rsv prop ed visits"
PLACES = {"01": ("Alder", 300), "02": ("Birch", 200), "10": ("Cedar", 100)}


def faults(name, text, config):
    """What a hub would hold against a file, from its text and the schema alone."""
    (rounds,) = config["rounds"]
    rows = list(csv.DictReader(io.StringIO(text)))
    ids = list(rounds["model_tasks"][0]["task_ids"])
    if not rows or list(rows[0]) != [*ids, "output_type", "output_type_id", "value"]:
        return {"columns"}
    found = set()
    if {row[rounds["round_id"]] for row in rows} != {name[:10]} or name[10:].count("-") != 2:
        found.add("name")
    if len({tuple(row.values())[:-1] for row in rows}) < len(rows):
        found.add("repeats")
    unclaimed = len(rows)
    for task in rounds["model_tasks"]:
        allowed = {n: {*listed(task["task_ids"][n], "required", "optional")} or {""} for n in ids}
        own = [row for row in rows if all(row[n] in allowed[n] for n in ids)]
        unclaimed -= len(own)
        for row in own:
            days = timedelta(7 * int(row["horizon"]) + config.get("offset", 0))
            if str(date.fromisoformat(row[rounds["round_id"]]) + days) != row["target_end_date"]:
                found.add("end date")
        found |= {*value_faults(own, ids, task["output_type"]), *lacking(own, task["task_ids"])}
        if "sample" in task["output_type"]:
            found |= sample_faults(own, ids, task["output_type"]["sample"]["output_type_id_params"])
    return found | ({"task ids"} if unclaimed else set())


def listed(values, *kinds):
    return [str(each) for kind in kinds for each in values.get(kind) or []]


def lacking(rows, task_ids):
    needed = {n: v for n in task_ids if (v := listed(task_ids[n], "required"))}
    for place in {row["location"] for row in rows}:
        for cells in itertools.product(*needed.values()):
            wanted = {"location": place} | dict(zip(needed, cells, strict=True))
            if not any(wanted.items() <= row.items() for row in rows):
                yield "required"


def value_faults(rows, ids, outputs):
    groups = defaultdict(lambda: defaultdict(list))
    for row in rows:
        groups[tuple(row[n] for n in ids)][row["output_type"]].append(row)
        rule = outputs[row["output_type"]]["value"]
        inside = rule.get("minimum", -np.inf) <= float(row["value"]) <= rule.get("maximum", np.inf)
        if not inside or (rule["type"] == "integer" and not row["value"].isdigit()):
            yield "value"
    for by_type in groups.values():
        if any(each["is_required"] and kind not in by_type for kind, each in outputs.items()):
            yield "required"
        if quantiles := by_type.get("quantile"):
            levels = outputs["quantile"]["output_type_id"]["required"]
            pairs = sorted((float(r["output_type_id"]), float(r["value"])) for r in quantiles)
            if [p for p, _ in pairs] != levels or (np.diff([v for _, v in pairs]) < 0).any():
                yield "quantiles"


def sample_faults(rows, ids, rules):
    compound, samples = rules["compound_taskid_set"], defaultdict(list)
    for row in rows:
        if row["output_type"] == "sample":
            samples[row["output_type_id"]].append(row)
    counts, spans = defaultdict(int), set()
    for name, own in samples.items():
        units = {tuple(row[n] for n in compound) for row in own}
        fits = name.isdigit() if rules["type"] == "integer" else len(name) <= rules["max_length"]
        if len(units) > 1 or not fits:
            return {"sample names"}
        counts[units.pop()] += 1
        others = [n for n in ids if n not in (*compound, "target_end_date")]
        spans.add(frozenset(tuple(row[n] for n in others) for row in own))
    least, most = rules["min_samples_per_task"], rules["max_samples_per_task"]
    return (
        {"samples"}
        if len(spans) > 1 or any(not least <= n <= most for n in counts.values())
        else set()
    )


def saturdays(first, number):
    return [f"{day:%Y-%m-%d}" for day in pd.date_range(first, periods=number, freq="7D")]


def made_up_tasks():
    def optional(values):
        return {"required": None, "optional": values}

    rules = {"type": "integer", "min_samples_per_task": 20, "max_samples_per_task": 30}
    task = {
        "task_ids": {
            "reference_date": optional(saturdays("2025-01-04", 8)),
            "location": optional(["US", *PLACES]),
            "horizon": optional([-1, 0, 1, 2]),
            "target_end_date": optional(saturdays("2024-12-28", 11)),
            "target": optional([HOSP, SHARE]),
        },
        "output_type": {
            "quantile": {
                "output_type_id": {"required": [0.025, 0.125, 0.5, 0.975]},
                "is_required": True,
                "value": {"type": "double", "minimum": 0},
            },
            "sample": {
                "output_type_id_params": rules | {"compound_taskid_set": ["location", "target"]},
                "is_required": False,
                "value": {"type": "integer", "minimum": 0},
            },
        },
        "target_metadata": [
            {"target_id": name, "target_keys": {"target": name}, "target_units": units}
            | {"is_step_ahead": True, "time_unit": "week"}
            for name, units in ((HOSP, "count"), (SHARE, "proportion"))
        ],
    }
    rounds = {"round_id_from_variable": True, "round_id": "reference_date", "model_tasks": [task]}
    return {"rounds": [rounds]}


@pytest.fixture
def config():
    return made_up_tasks()


def task_of(config):
    return config["rounds"][0]["model_tasks"][0]


@pytest.fixture
def weeks():
    """Simulated steady admissions to Saturday 11 January 2025, laid out as FluSight's CSV."""
    rng, days = np.random.default_rng(1), saturdays("2024-08-31", 20)
    rows = pd.concat(
        pd.DataFrame({"date": days, "location": code, "location_name": name}).assign(
            value=rng.poisson(level, len(days))
        )
        for code, (name, level) in PLACES.items()
    )
    nation = rows.groupby("date", as_index=False)["value"].sum()
    rows = pd.concat([rows, nation.assign(location="US", location_name="US")], ignore_index=True)
    return rows.assign(weekly_rate=rows["value"] / 7.3)


def time_series(weeks, lag=4):
    """Three editions, each `lag` days after its last week, with a share beside the counts."""
    editions = [
        weeks[weeks["date"] <= last].assign(as_of=date.fromisoformat(last) + timedelta(lag))
        for last in saturdays("2024-12-28", 3)
    ]
    rows = pd.concat(editions).rename(columns={"date": "target_end_date", "value": "observation"})
    shares = rows.assign(target=SHARE, observation=rows["observation"] / 1e4)
    return pd.concat([shares, rows.assign(target=HOSP)]).drop(columns=["location_name"])


@pytest.fixture
def submit(run, tmp_path, monkeypatch):
    """Run the command. The result also has the file's `name`, `text`, `rows` and `faults`."""
    monkeypatch.setattr("tombana.cli.commands.forecast._files", lambda ahead: {})  # no figures

    def submit(table, config, *options, quick=QUICK):
        file = tmp_path / ("time-series.parquet" if "as_of" in table else "target.csv")
        (table.to_parquet if "as_of" in table else table.to_csv)(file, index=False)
        (tmp_path / "tasks.json").write_text(json.dumps(config))
        hub = ("--hub-config", tmp_path / "tasks.json") if config else ()
        done = run("forecast", file, *quick, *hub, *options, "--out", tmp_path / "out")
        done.err = " ".join(done.err.split())
        for path in (tmp_path / "out").glob("*.csv"):
            done.name, done.text = path.name, path.read_text()
            done.rows = pd.read_csv(path, dtype={"location": str, "output_type_id": str})
            done.faults = config and faults(done.name, done.text, config)
            path.unlink()
        return done

    return submit


def medians(rows, place):
    chosen = rows[(rows["output_type_id"] == "0.5") & (rows["location"] == place)]
    return chosen.set_index("horizon")["value"]


@pytest.mark.parametrize("shape", [lambda rows: rows, time_series], ids=["csv", "parquet"])
def test_one_command_gives_the_next_rounds_file(submit, weeks, config, shape):
    done = submit(shape(weeks), config, "--samples", "--model-id", "our-model")
    assert (done.status, done.name, done.faults) == (0, "2025-01-18-our-model.csv", set())
    assert set(done.rows["location"]) == {"US", "01", "02", "10"}
    assert set(done.rows["output_type"]) == {"quantile", "sample"}
    assert medians(done.rows, "US").index.tolist() == [0, 1, 2]
    np.testing.assert_allclose(medians(done.rows, "US")[0], 600, rtol=0.15)


@pytest.mark.parametrize(
    ("old", "new", "fault"),
    [
        (",01,", ",1,", "task ids"),
        (",0.125,", ",0.12,", "quantiles"),
        (",0,2025-01-18", ",0,2025-01-11", "end date"),
        ("sample,31,", "sample,1,", "sample names"),
        ("location,horizon", "horizon,location", "columns"),
    ],
)
def test_the_checks_can_fail(submit, weeks, config, old, new, fault):
    done = submit(weeks, config, "--samples")
    assert fault in faults(done.name, done.text.replace(old, new), config)


@pytest.mark.parametrize(
    ("hub", "editions", "target", "round_"),
    [
        ("flusight", "flusight_2024", "wk inc flu hosp", "2025-02-01"),
        ("covid_hub", "covid_hub", "wk inc covid hosp", "2025-12-13"),
    ],
)
def test_both_hubs_take_the_file(submit, public_data, hub, editions, target, round_):
    config = json.loads((public_data / f"hubs/{hub}_tasks.json").read_text())
    rows = pd.read_parquet(public_data / f"hubs/{editions}_editions.parquet")
    rows = rows[(pd.to_datetime(rows["reference_date"]) - pd.Timestamp(round_)).dt.days.abs() <= 7]
    nation = rows.groupby(["reference_date", "date"], as_index=False)["admissions"].sum(min_count=1)
    rows = pd.concat([rows, nation.assign(location="US")])
    if hub == "flusight":
        rows = rows[rows["reference_date"] == round_].rename(columns={"admissions": "value"})
        table, options = rows.drop(columns="reference_date"), ()
    else:
        rows["as_of"] = pd.to_datetime(rows.pop("reference_date")) - pd.Timedelta(days=3)
        rows = rows.rename(
            columns={"admissions": target, "ed_share": "wk inc covid prop ed visits"}
        )
        table = rows.melt(["date", "location", "as_of"], None, "target", "observation").dropna()
        options = ("--reference-date", round_)
    done = submit(table, config, "--samples", "--jobs", 1, *options)
    assert (done.status, done.name, done.faults) == (0, f"{round_}-tombana-renewal.csv", set())
    assert (done.rows["location"].nunique(), set(done.rows["target"])) == (53, {target})
    assert medians(done.rows, "US").index.tolist() == [0, 1, 2, 3]


def test_one_call_gives_the_commands_rows(submit, weeks, config, tmp_path):
    people = tmp_path / "locations.csv"
    people.write_text(
        '"",abbreviation,location,location_name,population\n'
        "1,US,US,US,9e6\n2,AL,1,Alder,7000\n3,BI,2,Birch,3e6\n4,CE,10,Cedar,1e6\n"
    )
    options = ("--si-mean", 3, "--si-sd", 1.5, "--seed", 1, "--samples", "--population", people)
    done = submit(time_series(weeks), config, quick=options)
    rows = tb.to_hubverse(
        tmp_path / "time-series.parquet", si=SI, hub_config=tmp_path / "tasks.json", samples=True,
        population=people, seed=1,
    )  # fmt: skip
    assert rows.to_csv(index=False, lineterminator="\n") == done.text
    assert medians(done.rows, "01")[2] < 150  # it has 1,000 people left


@pytest.mark.parametrize("lag", [0, 4, 7], ids=["last count", "wednesday", "reference date"])
def test_an_earlier_round_sees_only_its_own_edition(submit, weeks, config, lag):
    then = submit(weeks[weeks["date"] <= "2025-01-04"], config)
    done = submit(time_series(weeks, lag), config, "--reference-date", "2025-01-11")
    assert (done.name, done.text) == (then.name, then.text)


@pytest.mark.parametrize("lag", [4, 7])
def test_a_triangle_is_submitted_too(submit, weeks, config, lag):
    done = submit(time_series(weeks, lag), config, "--editions", quick=QUICK[:4])
    assert (done.name[:10], done.faults) == ("2025-01-18", set())
    np.testing.assert_allclose(medians(done.rows, "US")[0], 600, rtol=0.15)


def test_last_week_is_forecast_where_it_is_unknown(submit, weeks, config):
    done = submit(weeks, config, "--reference-date", "2025-01-25", "--samples")
    assert (medians(done.rows, "02").index.tolist(), done.faults) == ([-1, 0, 1, 2], set())


def test_a_region_that_lacks_its_last_week_keeps_its_level(submit, weeks, config):
    late = weeks.drop(weeks.index[(weeks["location"] == "02")][-1])
    done = submit(late, config, "--samples", quick=QUICK[:4])
    assert done.faults == set()
    assert -1 not in medians(done.rows, "01")
    np.testing.assert_allclose(medians(done.rows, "02").loc[[-1, 0, 1]], 200, rtol=0.2)


def test_a_required_week_that_is_known_is_given_as_reported(submit, weeks, config):
    task_of(config)["task_ids"]["horizon"] = {"required": [-1, 0], "optional": [1]}
    done = submit(weeks, config, "--samples")
    assert (done.faults, medians(done.rows, "US")[-1]) == (set(), weeks["value"].iloc[-1])


def test_another_hubs_conventions_are_followed(submit, weeks, config):
    """Rounds on Sundays, horizons from 1, ages, and samples that must be given, week by week."""
    task, config["offset"] = task_of(config), -1
    config["rounds"][0]["round_id"] = "origin_date"
    del task["task_ids"]["reference_date"]
    task["task_ids"] |= {
        "origin_date": {"optional": saturdays("2025-01-05", 4)},
        "horizon": {"required": [1, 2]},
        "target_end_date": {"optional": saturdays("2025-01-11", 5)},
        "age_group": {"required": ["0-130"], "optional": ["65-130"]},
    }
    task["output_type"]["sample"]["is_required"] = True
    rules = task["output_type"]["sample"]["output_type_id_params"]
    rules |= {"type": "character", "max_length": 3, "compound_taskid_set": ["location", "horizon"]}
    done = submit(weeks.assign(location=weeks["location"].str.lstrip("0")), config)
    assert (done.name[:10], done.faults) == ("2025-01-12", set())


def test_places_that_the_hub_or_the_file_lacks_are_named(submit, weeks, config):
    done = submit(weeks.replace({"location": {"10": "78"}}), config)
    assert done.faults == set()
    assert 'the hub does not list: "78"' in done.err
    assert "no forecast for 1 of the hub's 4 locations: 10" in done.err
    assert set(submit(weeks, config, "--region", "birch").rows["location"]) == {"02"}


@pytest.mark.parametrize(
    ("change", "options", "words"),
    [
        (None, ("--reference-date", "2025-01-17"), "is a Friday, and the hub's rounds are on Sat"),
        (None, ("--reference-date", "2025-03-01"), "the nearest is 2025-02-22"),
        (None, ("--target", SHARE), "is not a count of new cases"),
        (None, ("--target", "flu"), "is not the hub's"),
        (None, ("--total",), "give one as --location"),
        (None, ("--week-dates", "start"), "those of the counts end on Fridays"),
        (None, ("--horizon", 3), "give --horizon 21"),
        (None, ("--end", "2024-10-05"), "next round is on 2025-01-04"),
        (lambda rows: rows.drop(columns="location"), (), "add a column of the hub's codes"),
        (lambda rows: rows.assign(target="wk inc flu hosp"), (), "and the hub asks for"),
    ],
)
def test_what_the_hub_would_refuse_is_refused(submit, weeks, config, change, options, words):
    done = submit(change(weeks) if change else weeks, config, *options)
    assert (done.status, hasattr(done, "rows")) == (2, False)
    assert words in done.err


def test_a_required_location_must_have_a_forecast(submit, weeks, config):
    task_of(config)["task_ids"]["location"] = {"required": ["US"], "optional": list(PLACES)}
    assert 'requires "US"' in submit(weeks[weeks["location"] != "US"], config).err


@pytest.mark.filterwarnings("default::tombana.TombanaWarning")
def test_without_a_task_file_nothing_goes_unsaid(submit, weeks):
    done = submit(weeks, None, "--reference-date", "2025-01-18", "--samples")
    assert set(done.rows["location"]) == {"US", "01", "02", "10"}
    assert (done.rows["output_type"] == "sample").sum() == 4 * 4 * 100
    assert "Nothing is checked against a hub" in done.err
    assert set(submit(time_series(weeks), None, "--hubverse").rows["target"]) == {HOSP}
    assert "end on Saturdays" in submit(weeks, None, "--reference-date", "2025-01-17").err
    assert 'Left out "US"' in submit(weeks, None).err


def test_a_forecast_that_is_at_hand_is_checked_too(weeks, config):
    def ahead(**reading):
        estimate = tb.estimate_rt(tb.read_cases(weeks, **reading), SI)
        return tb.forecast(estimate, horizon=21, paths=200, samples=50, seed=1)

    by_name, by_code = ahead(), ahead(region_column="location")
    with pytest.raises(tb.InputError, match='no location "Alder"'):
        tb.to_hubverse(by_name, hub_config=config)
    with pytest.warns(tb.TombanaWarning, match='Left out "US".*locations are names'):
        tb.to_hubverse(by_name)
    with pytest.warns(tb.TombanaWarning, match="no forecast for 1 of the hub's 4 locations: US"):
        rows = tb.to_hubverse(by_code, hub_config=config)
    assert not faults("2025-01-18-a-b.csv", rows.to_csv(index=False), config)
    first = rows[(rows["output_type"] == "sample") & (rows["output_type_id"] == 1)]
    days = by_code["sampled_cases"].sel(region="01", sample=1).to_numpy()
    assert first["value"].tolist() == days.reshape(3, 7).sum(axis=1).tolist()


def test_many_regions_share_the_cores_and_keep_their_numbers(submit, weeks, config, monkeypatch):
    from tombana.runtime import executors, workers

    started, start = [], executors._Process
    monkeypatch.setattr(workers, "_REGIONS_PER_PROCESS", 2)
    monkeypatch.setattr("loky.cpu_count", lambda: 8)
    monkeypatch.setattr(executors, "_Process", lambda: started.append(1) or start())
    options = (*QUICK[:4], "--seed", 1, "--samples")
    alone = submit(weeks, config, "--jobs", 1, quick=options)
    assert not started
    assert submit(weeks, config, quick=options).text == alone.text
    assert len(started) == 2  # for the estimates and the forecasts alike


def test_a_missing_last_week_has_its_own_total_and_not_that_of_a_day_later(config):
    days = pd.date_range(end="2025-01-11", periods=42)
    growing = pd.Series(np.round(100 * 1.1 ** np.arange(42)), days)
    cases = pd.DataFrame({"01": growing, "02": growing.where(days < "2025-01-05")})
    rows = cases.rename_axis("date").reset_index().melt("date", None, "region", "cases")
    cases = tb.read_cases(rows, cumulative=False)
    ahead = tb.forecast(cases, SI, horizon=21, samples=20, turn=False, seed=1)
    task_of(config)["task_ids"]["horizon"]["required"] = [-1]
    rows = tb.to_hubverse(ahead, hub_config=config, target=HOSP).query("horizon == -1")
    assert set(rows.query("location == '01'")["value"]) == {growing[-7:].sum()}
    rows = rows.query("location == '02'")
    median = rows.query("output_type_id == 0.5")["value"].item()
    assert median == ahead["last_7_days"].sel(region="02", quantile=0.5)
    assert median == pytest.approx(growing[-7:].sum(), rel=0.05)  # a day later it is 10% more
    paths = rows.query("output_type == 'sample'")["value"]
    np.testing.assert_array_equal(paths, ahead["sampled_last_7_days"].sel(region="02"))
