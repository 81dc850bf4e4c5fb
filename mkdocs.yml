site_name: fastarray
site_description: Antenna-array weights of maximum directivity for a given sidelobe level
site_dir: build/site
use_directory_urls: false # so that the built pages also open from a folder
strict: true

theme:
  name: readthedocs
  highlightjs: false # it would be fetched from another host

extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

hooks:
  - scripts/site_pages.py # the home page, the menu and the docstrings

markdown_extensions:
  - toc:
      permalink: true
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [scripts/site_pages.py:Markdown]
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            show_attribute_values: false
            merge_init_into_class: true
            show_if_no_docstring: true
            show_bases: false
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            docstring_section_style: list
            docstring_options:
              warn_missing_types: false
