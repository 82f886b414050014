# make docs builds the manual and the reference into build/docs. Neither step nor page needs a network.
site_name: isl976xx
site_dir: build/docs
use_directory_urls: false
exclude_docs: _hooks/
hooks: [docs/_hooks/pages.py]
theme:
  name: material
  font: false  # it would be fetched
  features: [navigation.sections, navigation.footer, search.highlight]
extra:
  polyfills: [iframe-worker.js]
extra_css: [site.css]
markdown_extensions: [pymdownx.superfences, pymdownx.highlight]
not_in_nav: source/
validation:
  anchors: warn
plugins:
  - search
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [driver, boards, sim, hil]
          options:
            docstring_style: sphinx
            docstring_options: {warnings: false}  # it knows no parameters of a NamedTuple
            extensions: [docs/_hooks/docstrings.py]
            filters: ["!^_"]
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
