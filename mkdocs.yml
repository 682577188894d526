site_name: censoring
strict: true
use_directory_urls: false
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
hooks: [docs/hooks.py]
exclude_docs: |
  *.py
  __pycache__/
not_in_nav: /analyses/
markdown_extensions:
  - md_in_html
  - pymdownx.arithmatex: { generic: true }
  - pymdownx.highlight: { noclasses: true }
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            docstring_options: { warnings: false }
            filters: ["!^_", "!^(count|index)$"]
            heading_level: 3
            inherited_members: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - Overview: index.md
  - start.md
  - schemes.md
  - data.md
  - families.md
  - models.md
  - covariates.md
  - hazards.md
  - composed.md
  - hard-laws.md
  - results.md
  - methods.md
  - posteriors.md
  - intervals.md
  - checks.md
  - studies.md
  - forecasts.md
  - planning.md
  - command.md
  - Papers:
      - papers/index.md
      - papers/chandran_chacko.md
      - papers/pandey_et_al.md
      - papers/haj_ahmad_almetwally.md
      - papers/cetinkaya_et_al.md
      - papers/mondal_et_al.md
  - Lessons:
      - lessons/index.md
      - lessons/1_censoring.md
      - lessons/2_by_hand.md
      - lessons/3_samplers.md
      - lessons/4_priors.md
      - lessons/5_beyond.md
      - lessons/6_accelerated.md
      - lessons/7_study.md
      - lessons/8_forecast.md
      - lessons/9_hazards.md
  - Project:
      - performance.md
      - limits.md
      - reference.md
      - architecture.md
      - contributing.md
