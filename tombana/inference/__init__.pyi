from .forecasts.forecast import forecast as forecast
from .forecasts.hubverse import to_hubverse as to_hubverse
from .forecasts.scenarios import Scenario as Scenario
from .forecasts.scenarios import run_scenarios as run_scenarios
from .mcmc.regional_fits import fit_regions as fit_regions
from .mcmc.sampling import sample as sample
from .smooth.estimate import smooth_rt as smooth_rt
from .window.estimate import estimate_rt as estimate_rt
