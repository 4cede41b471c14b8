site_name: pyomo-process
theme:
  name: mkdocs
  highlightjs: false  # It would be loaded from elsewhere.
validation:
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn
nav:
  - Engineers:
      - A first schedule: index.md
      - choosing.md
      - workbook.md
      - input.md
      - sites.md
      - commands.md
      - reports.md
      - board.md
  - Modellers:
      - modelling.md
      - blocks.md
      - library.md
  - Methods:
      - Batch plants: methods.md
      - orders.md
      - continuous.md
      - lot-sizing.md
      - campaigns.md
  - benchmarks.md
  - development.md
