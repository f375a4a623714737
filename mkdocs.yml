site_name: polyop
site_description: Polytopes for interval operability
strict: true
use_directory_urls: false # So that the built pages also open from disk.
exclude_docs: "*.py"

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_style: numpy
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            show_root_toc_entry: false
            show_source: false

validation:
  absolute_links: warn
  anchors: warn
  omitted_files: warn
  unrecognized_links: warn

nav:
  - index.md
  - tutorial.md
  - concepts.md
  - Using it:
      - controller-limits.md
      - command-line.md
      - gain-tables.md
      - file-formats.md
      - workbooks.md
      - plots.md
      - real-plants.md
      - labelled-data.md
      - uncertain-gains.md
      - on-line.md
      - tuning.md
      - worst-case.md
      - sweeps.md
  - Nonlinear plants:
      - nonlinear.md
      - nonlinear-models.md
  - Dynamics and design:
      - funnels.md
      - reach.md
      - tube-mpc.md
      - back-off.md
      - integrated-design.md
  - Geometry:
      - polytopes.md
      - unions.md
      - shapes.md
      - sampling.md
      - interchange.md
      - migrating.md
  - Evidence:
      - methods.md
      - certificates.md
      - comparing.md
      - published-cases.md
      - benchmarks.md
  - Reference:
      - limits.md
      - json.md
      - reference.md
      - architecture.md
