import numpy as np
import pytest

import tombana as tb


def test_a_cell_equals_a_separate_fit_and_a_failure_spares_the_rest(april_counts, april_fit):
    delays = {"reporting_delay": [{"median": 8}, {"median": 4}]}
    with pytest.warns(tb.TombanaWarning, match="A fit failed"):
        study = tb.sweep(april_counts, [30, 2e6], priors=delays, weekly=False, seed=1)
    assert study["median"].dims == ("population", "reporting_delay_prior", "parameter")
    kept = study["median"].sel(population=2e6)
    alone = tb.summarize(april_fit).table["median"]
    np.testing.assert_array_equal(kept.sel(reporting_delay_prior="median=8"), alone)
    # These counts say nothing of the delay, so it stays at its prior's median.
    np.testing.assert_allclose(kept.sel(parameter="reporting_delay"), [8, 4], rtol=0.06)
    lost = study.sel(population=30)
    assert lost["median"].isnull().all()
    assert "population is 30" in lost["failure"][0].item()
    labels = [each.get_text() for each in tb.plot_sweep(study)[0].get_yticklabels()]
    assert labels[1:3] == ["30; median=4 (failed)", "2,000,000; median=8"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"population": []}, "list for population is empty"),
        ({"population": [1e4, -5]}, "population is -5"),
        ({"population": [1e4, 1e4]}, "twice"),
        ({"population": 1e4}, "nothing is varied"),
        ({"population": np.arange(1000, 1300)}, "300 fits"),
        ({"priors": {"recovery": [0.1, 0.2]}}, "no prior named"),
        ({"priors": {"recovery_rate": [0.1, -0.2]}}, "cannot be fixed at -0.2"),
        ({"priors": {"recovery_rate": [0.1, "fast"]}}, "of type str"),
    ],
)
def test_a_bad_list_is_named_before_any_fit(april_counts, settings, message):
    with pytest.raises(tb.InputError, match=message):
        tb.sweep(april_counts, **settings)


def test_a_sweep_without_a_seed_resumes(april_counts, tmp_path):
    (tmp_path / "seed.txt").write_text("1")  # as a first run leaves it
    first = tb.sweep(april_counts, [2e6], weekly=False, store=tmp_path)
    with pytest.warns(tb.TombanaWarning, match="1 of 1 were finished"):
        again = tb.sweep(april_counts, [2e6], weekly=False, store=tmp_path)
    assert again.identical(first)
    again.to_netcdf(tmp_path / "sweep.nc")
