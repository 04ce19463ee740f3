site_name: bids-core
site_description: The ERP CORE analysis, from raw EEG to scores, statistics and reports
site_dir: build/site
strict: true

nav:
  - Start:
      - Overview: index.md
      - start/install.md
      - start/steps.md
      - start/tutorial.md
      - start/erp-core.md
      - start/from-erplab.md

  - How-to:
      - how-to/import-recordings.md
      - how-to/write-settings.md
      - how-to/define-bins.md
      - how-to/add-behavior.md
      - how-to/run-and-rerun.md
      - how-to/handle-odd-recordings.md
      - how-to/reject-artifacts.md
      - how-to/correct-blinks.md
      - how-to/review.md
      - how-to/measure.md
      - how-to/compare-groups.md
      - how-to/cluster-tests.md
      - how-to/mixed-models.md
      - how-to/time-frequency.md
      - how-to/decoding.md
      - how-to/current-source-density.md
      - how-to/choose-filters.md
      - how-to/plan-a-study.md
      - how-to/style-figures.md
      - how-to/write-the-paper.md
      - how-to/export.md
      - how-to/use-python.md
      - how-to/containers-and-slurm.md

  - Reference:
      - reference/settings.md
      - reference/flags.md
      - reference/tables.md
      - reference/python.md
      - reference/warnings.md
      - reference/input.md
      - reference/outputs.md
      - reference/methods.md
      - reference/cleaning.md
      - reference/statistics.md
      - reference/designs.md
      - reference/original-scripts.md
      - reference/upgrading.md

  - Validation:
      - validation/erplab.md
      - validation/cleaning.md
      - validation/statistics.md
      - validation/analyses.md
      - validation/files-and-platforms.md
      - validation/speed.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  custom_dir: tools/site/theme
  font: false # it would come from another host
  palette:
    primary: blue grey
    accent: blue
  features:
    - content.code.copy
    - navigation.footer
    - toc.follow

extra_css:
  - assets/manual.css

extra:
  generator: false
  polyfills:
    - assets/iframe-worker.js # without a file of this name, the offline plugin takes one from another host
    - assets/search-flags.js

plugins:
  - search:
      # Also at _ and . so that `blinks_left` and BLINKS LEFT find each other.
      separator: '[\s\-_.,:=/\[\]()`"]+'
  - offline

hooks:
  - tools/site/hooks.py

markdown_extensions:
  - footnotes
  - md_in_html
  - tables
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}} # as GitHub's
  - pymdownx.arithmatex:
      generic: true
      inline_syntax: [dollar]
      block_syntax: [dollar]
      tex_inline_wrap: ["", ""]
      tex_block_wrap: ["", ""]
  - pymdownx.highlight
  - pymdownx.superfences
