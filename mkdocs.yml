# `mkdocs serve` shows the manual. tools/manual.py adds the front page, the menu and the references.
site_name: fjordlice
site_description: Salmon-lice risk on the Norwegian coast
use_directory_urls: false  # so that the built site also opens from a folder
watch: [README.md, fjordlice]
hooks: [tools/manual.py]

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.footer, navigation.sections]

validation:
  anchors: warn
  absolute_links: warn
  unrecognized_links: warn

markdown_extensions:
  - attr_list
  - mkdocs-click
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3, slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            # Settings are pydantic models, whose arguments are fields and not in a signature.
            docstring_options: { warn_unknown_params: false, warn_missing_types: false }
            filters: ["!^_", "!^model_config$"]
            heading_level: 3
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
