# ./run mkdocs serve, or build. The README is the first page, so the site's root is the repository's.
site_name: hubshape
docs_dir: .
use_directory_urls: false
strict: true
theme: readthedocs
extra_css: [docs/site.css]
plugins:
  - same-dir
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            inherited_members: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
markdown_extensions: ["l2m4m:LaTeX2MathMLExtension"]
validation:
  anchors: warn
  links:
    not_found: warn
    unrecognized_links: warn
exclude_docs: |
  /*
  !/css/
  !/img/
  !/js/
  !/search/
  !/README.md
  !/CHANGELOG.md
  !/docs/*.md
  !/docs/*.png
  !/docs/*.ipynb
  !/docs/site.css
  !/docs/calculix_solver.py
  !/runs/calibration/data/*.toml
  !/benchmarks/regression.toml
nav:
  - README.md
  - Tutorial: docs/tutorial.md
  - How to:
      - Recipes: docs/how-to.md
      - docs/design.md
      - docs/calibration.md
      - docs/assessment.md
      - docs/production.md
      - docs/workshop.md
      - docs/studies.md
      - docs/shrink-fits.md
      - docs/contacts.md
      - docs/standards.md
      - docs/calculix.md
  - Theory:
      - docs/model.md
      - docs/optimizer.md
      - docs/accuracy.md
      - docs/verification.md
      - docs/performance.md
  - Reference:
      - docs/terms.md
      - Commands and Python: docs/commands.md
      - docs/api.md
      - docs/cases.md
      - docs/materials.md
      - docs/tables.md
      - docs/shapes.md
      - docs/run-folder.md
      - docs/report.md
      - docs/data.md
      - docs/architecture.md
      - CHANGELOG.md
