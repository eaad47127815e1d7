site_name: fareflow
use_directory_urls: false  # so that the built site opens from a folder
theme:
  name: material
  font: false  # nothing is fetched
  features: [content.code.copy, navigation.footer, navigation.sections]
markdown_extensions: [pymdownx.superfences, {toc: {permalink: true}}]
validation: {omitted_files: warn, unrecognized_links: warn, anchors: warn}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
nav:
  - index.md
  - tutorial.md
  - How to:
      - what-if.md
      - replications.md
      - report.md
      - real-day.md
      - cities.md
      - experiments.md
      - agents.md
      - clusters.md
  - Reference:
      - scenarios.md
      - policies.md
      - levers.md
      - marketplace.md
      - belief.md
      - comparing.md
      - data.md
      - zones.md
      - roads.md
      - acceptance.md
      - outputs.md
  - Python API:
      - api/simulator.md
      - api/policies.md
      - api/operations.md
      - api/pricing.md
  - Methods and results:
      - model.md
      - demand.md
      - lookahead.md
      - solver.md
      - paper.md
      - performance.md
      - architecture.md
