site_name: tombana
site_description: How fast an epidemic spreads, and how far to trust the number
exclude_docs: |
  *.py
  __pycache__/

# The site opens from disk, and asks nothing of any other site.
theme:
  name: material
  font: false
  palette:
    primary: teal
  icon:
    logo: material/chart-bell-curve
  features: [content.code.copy, navigation.footer]
extra:
  generator: false
  polyfills: [theme/iframe-worker.js]
extra_css: [theme/manual.css]

plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            # Types stand in the signatures, and not in the docstrings.
            docstring_options: {warn_missing_types: false}
            extensions: [docs/theme/parameters.py]
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Walk-throughs:
      - For an analyst: analyst.md
      - For a PyMC user: pymc.md
      - En français: francais.md
  - How to:
      - how-to/serial-interval.md
      - how-to/fit-a-delay.md
      - how-to/reporting.md
      - how-to/nowcast.md
      - how-to/forecast.md
      - how-to/hubs.md
      - how-to/regions.md
      - how-to/signals.md
      - how-to/severity.md
      - how-to/interventions.md
      - how-to/small-outbreaks.md
      - how-to/variants.md
      - how-to/sir.md
      - how-to/simulate.md
      - how-to/checks.md
      - how-to/blocks.md
      - how-to/languages.md
      - how-to/epiestim.md
      - how-to/epinow2.md
  - Methods:
      - methods/choosing.md
      - methods/window.md
      - methods/infections.md
      - methods/smooth.md
      - methods/case.md
      - methods/nowcast.md
      - methods/forecast.md
      - methods/delays.md
      - methods/severity.md
      - methods/small-outbreaks.md
      - methods/variants.md
      - methods/sir.md
      - methods/checks.md
  - Reference:
      - cli.md
      - report.md
      - input.md
      - results.md
      - sampling.md
      - Python API:
          - Overview: api.md
          - api/counts.md
          - api/assumptions.md
          - api/estimates.md
          - api/forecasts.md
          - api/models.md
          - api/blocks.md
          - api/checks.md
          - api/simulators.md
          - api/figures.md
          - api/output.md
  - validation.md
  - speed.md
  - changes.md
  - architecture.md
