"""The countries on which forecasts are judged, and those on which they may be tuned."""

# The European Union, the United Kingdom, and the three largest members of EFTA, as JHU names
# them. None is left out for the quality of its data.
HELD_OUT = (
    "Austria", "Belgium", "Bulgaria", "Croatia", "Cyprus", "Czechia", "Denmark", "Estonia",
    "Finland", "France", "Germany", "Greece", "Hungary", "Iceland", "Ireland", "Italy", "Latvia",
    "Lithuania", "Luxembourg", "Malta", "Netherlands", "Norway", "Poland", "Portugal", "Romania",
    "Slovakia", "Slovenia", "Spain", "Sweden", "Switzerland", "United Kingdom",
)  # fmt: skip

TUNING = (
    "Albania", "Argentina", "Armenia", "Bangladesh", "Bosnia and Herzegovina", "Brazil", "Canada",
    "Chile", "Colombia", "Costa Rica", "Georgia", "India", "Indonesia", "Israel", "Japan",
    "Jordan", "Kenya", "Korea, South", "Lebanon", "Madagascar", "Malaysia", "Mexico", "Moldova",
    "Morocco", "North Macedonia", "Panama", "Peru", "Philippines", "Serbia", "South Africa",
    "Tunisia", "Turkey", "US", "Ukraine", "Uruguay",
)  # fmt: skip

# Saturdays, on which the forecast hubs' weeks end.
FIRST_ORIGIN, LAST_ORIGIN = "2021-03-06", "2022-03-05"
