site_name: geomarkov
site_dir: build/site
use_directory_urls: false
hooks: [docs/site_hooks.py]
exclude_docs: |
  *.py
  __pycache__/

theme:
  name: material
  font: false  # the site needs no network
  palette: { primary: teal }
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]

extra_css: [site.css]
extra_javascript: [site.js]

markdown_extensions:
  - pymdownx.highlight: { line_spans: line }
  - pymdownx.superfences
  - toc: { permalink: true }

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: [Overview: index.md, tutorial.md, examples.md, python.md, qgis.md, terms.md]
  - Your data: [data.md, measuring.md]
  - Simulate: [running.md, sections.md, maps.md, updating.md, methods.md, tprogs.md]
  - Put in what you know: [units.md, models.md, proportions.md, geology.md]
  - Judge the result: [pictures.md, validation.md]
  - Use the result: [export.md, flow.md, siting.md]
  - Look up: [conventions.md, reference.md, measurements.md, papers.md, contributing.md]
