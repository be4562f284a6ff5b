site_name: hullmark
site_description: Compare integer-programming formulations, with exact certificates
site_dir: build/site
use_directory_urls: false  # so that the pages also open as files
strict: true
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start:
      - Overview: index.md
      - Tutorial: tutorial.md
      - limits.md
  - Your problem:
      - own-problems.md
      - declarations.md
      - Examples: examples/README.md
  - Your models:
      - models.md
  - Bounds:
      - Bound tables: bounds.md
      - input-files.md
      - Integer solutions: solving.md
      - Methods and speed: performance.md
  - Proofs:
      - strength.md
      - Diagrams: diagrams.md
      - certificates.md
      - The format and the checker: certificate-format.md
      - proof-rules.md
      - projections.md
      - Worst-case ratios: gap.md
      - ablate.md
  - The shipped problems:
      - Catalogue:
          - All problems: catalogue.md
          - Asymmetric TSP: catalogue/atsp.md
          - Time-dependent TSP: catalogue/tdtsp.md
          - Cyclic layout: catalogue/uclp.md
          - 2-period TSP: catalogue/two-period.md
          - Vehicle routing: catalogue/cvrp.md
          - Spanning trees: catalogue/cmst.md
          - Postmen: catalogue/postmen.md
      - tdtsp.md
      - Cyclic layout: uclp.md
      - two-period.md
      - cvrp.md
      - cmst.md
      - state-space.md
      - postmen.md
      - reproduction.md
      - Errata: errata.md
      - Results: results/README.md
  - Reference:
      - commands.md
      - Python:
          - All names: python.md
          - api/declaring.md
          - api/reading.md
          - api/studies.md
          - api/points.md
          - api/certificates.md
          - api/errors.md
          - Diagrams: api/diagrams.md
      - architecture.md
      - Contributing: CONTRIBUTING.md

not_in_nav: |
  /examples/
  /results/
exclude_docs: |
  /reference.py
  /theme/*.py
  __pycache__/

# No font or script comes from the network.
theme:
  name: material
  font: false
  palette: {primary: blue grey, accent: indigo}
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
extra:
  generator: false
extra_css: [theme/style.css]

markdown_extensions:
  - tables
  - toc:
      permalink: true
      toc_depth: 3
      # The anchors that GitHub gives, so that one link serves in both places.
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}
  - pymdownx.highlight
  - pymdownx.superfences

hooks:
  - docs/theme/api.py
  - docs/theme/repository.py
  - docs/theme/mathematics.py
  - docs/theme/blocks.py

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/theme/doctests.py]
            docstring_section_style: list
            filters: ["!^_", "!^(walk|free_indices|substitute|is_number|parameters)$"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_symbol_type_heading: true
            docstring_options: {warn_missing_types: false}
