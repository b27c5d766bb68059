# The manual as a site. `make docs` builds it with Zensical, which reads MkDocs' format.
site_name: invcov
docs_dir: build/manual # written by docs/site/gather.py
site_dir: build/site
use_directory_urls: false # so that the pages open from the disk
strict: true
validation: { invalid_links: true, invalid_link_anchors: true }

theme:
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }
extra_css: [site/style.css]

markdown_extensions:
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [build/links]
          options:
            allow_inspection: false # read the source, so that no kernel need be compiled
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            inherited_members: true
            members_order: source
            filters: ["!^_"]
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - Gallery: gallery.md
      - Notation: notation.md
  - Fit a network:
      - Fitting: fitting.md
      - Reading files: files.md
      - Kinds of data: data-kinds.md
      - Choosing the penalty: selection.md
      - Several groups: groups.md
      - Uncertainty: uncertainty.md
      - Hidden factors: hidden-factors.md
      - The network page: network-page.md
  - Use Python:
      - Python: python.md
      - Large problems: large-problems.md
      - Sparse covariance: covariance.md
      - Methods: methods.md
      - Reference: reference.md
  - Compare solvers:
      - Your own study: studies.md
      - Comparing estimators: estimator-studies.md
      - Generators: generators.md
      - Reports: reports.md
      - Performance: performance.md
  - Rerun the papers:
      - Experiments: experiments.md
      - Results: results.md
      - Tables and figures: results/README.md
  - Extend invcov:
      - Architecture: architecture.md
      - Adding an experiment: adding-experiments.md
      - Development: development.md
