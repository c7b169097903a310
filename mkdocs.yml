site_name: stbcore
use_directory_urls: false
hooks: [docs/site.py]
exclude_docs: |
  /site.py
  /pictures/redraw.py
theme: {name: readthedocs, highlightjs: false}
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options: {docstring_style: numpy, show_root_heading: true, show_source: false, heading_level: 2}
nav:
  - index.md
  - tutorial.md
  - gallery.md
  - turning-bands.md
  - models.md
  - simulating.md
  - choosing-waves.md
  - fitting.md
  - model-file.md
  - bootstrap-waves.md
  - kriging.md
  - measurements.md
  - validation.md
  - map-notes.md
  - large-data.md
  - multivariate.md
  - checking.md
  - command.md
  - command-data.md
  - command-maps.md
  - files.md
  - gis.md
  - sphere.md
  - pictures.md
  - api.md
  - workflow.md
  - paper.md
  - performance.md
  - simulators.md
  - competition.md
  - methods.md
  - testing.md
  - upgrading.md
