# The manual as a site: `mkdocs serve` shows it, and `mkdocs build --strict` checks it.
site_name: bnp
site_description: Branch-and-price in Python
use_directory_urls: false # So that the built pages also open as local files.
exclude_docs: /_hooks/
not_in_nav: /source/

# A page that is not listed here comes last in the section of its folder.
nav:
  - Home: index.md
  - Getting started:
      - getting-started/first-solve.md
      - getting-started/tutorial.md
  - Guides:
      - guides/ready-pricers.md
      - guides/extending.md
      - guides/parts.md
      - guides/finding-mistakes.md
      - guides/variants.md
      - guides/compact-baseline.md
      - guides/trip-lists.md
      - guides/output.md
      - guides/dispatch.md
      - guides/checkpoints.md
      - guides/experiments.md
      - guides/bounds.md
      - guides/data.md
      - guides/referees.md
      - guides/papers.md
  - Reference:
      - reference/glossary.md
      - reference/api.md
      - reference/command-line.md
      - reference/parameters.md
      - reference/files.md
      - reference/launcher.md
      - reference/checkpoint-format.md
      - reference/stop-number.md
      - reference/time-windows.md
      - reference/pickup-delivery.md
      - reference/guided-vehicles.md
      - reference/benchmarks.md
      - reference/example-benchmarks.md
      - reference/optima.md
      - reference/pimenta-tables.md
  - Explanation:
      - explanation/solve-loop.md
      - explanation/algorithms.md
      - explanation/stop-number-methods.md
      - explanation/certificates.md
      - explanation/architecture.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # The site loads nothing from another host.
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow]

extra_css: [site.css]

hooks:
  - docs/_hooks/api_page.py
  - docs/_hooks/navigation.py
  - docs/_hooks/source_pages.py

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      # The same anchors as on GitHub, so that one link serves both.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            allow_inspection: false
            preload_modules: [master, pricing]
            docstring_style: google
            docstring_options:
              warn_missing_types: false
              returns_multiple_items: false
              returns_named_value: false
            docstring_section_style: list
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            heading_level: 3
            show_root_heading: true
            show_bases: false
            show_source: false
            separate_signature: true
            show_signature_annotations: true
            merge_init_into_class: true
            line_length: 100
