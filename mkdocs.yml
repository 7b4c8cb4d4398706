site_name: matpol2_homotopy
site_description: Matrix polynomials in fewer products than Paterson–Stockmeyer

# tools/site_hook.py adds the pages that lie outside docs/. Every page must be listed here.
nav:
  - Home: README.md
  - Tutorial: tutorial.md
  - Getting a scheme:
      - plan.md
      - chebyshev.md
      - approximants.md
      - deep.md
      - theta.md
      - structure.md
  - Matrix functions:
      - functions.md
      - compiled.md
      - tensors.md
  - Listing every scheme:
      - method.md
      - forms.md
      - free.md
      - roots.md
      - chains.md
      - orders.md
      - phcpack.md
      - matlab.md
  - Reference:
      - cli.md
      - api.md
      - input.md
      - formats.md
      - systems/README.md
      - references.md
  - API reference:
      - Overview: reference.md
      - reference/planning.md
      - reference/scheme.md
      - reference/solving.md
      - reference/equations.md
      - reference/functions.md
      - reference/files.md
      - reference/errors.md
  - Results:
      - Overview: results.md
      - Finding the roots: results/roots.md
      - Chains: results/chains.md
      - Approximants: results/orders.md
      - results/small-polynomials.md
      - The deep search: results/deep.md
      - atlas.md
      - On an interval: results/chebyshev.md
      - Free weights: results/free.md
      - Evaluation and the matrix functions: results/functions.md
      - Compiled code: results/compiled.md
      - PyTorch and JAX: results/tensors.md
      - Symmetric and triangular matrices: results/structure.md
      - results/reading.md
      - paper.md
  - Development:
      - architecture.md
      - CONTRIBUTING.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # the site fetches nothing from the network
  features: [navigation.sections, navigation.footer, search.highlight, content.code.copy]

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

hooks: [tools/site_hook.py]
watch: [README.md, CONTRIBUTING.md, systems, matpol2_homotopy]

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_options:
              warn_unknown_params: false # Caution takes its own in __new__, where griffe does not look
            docstring_section_style: list
            filters:
              - "!^_"
              - "^__call__$"
              # Members that serve the package itself. Those that were released keep working.
              - "!^(checker|evaluator|judged|of_series|unexpanded|core_degree|formulas)$"
              - "!^(of|pattern|depths|levels|reduction|reduction_in|expand|spread|reduced|lifted)$"
            inherited_members: true
            line_length: 90
            members_order: source
            separate_signature: true
            show_root_heading: true
            show_root_full_path: false
            show_signature_annotations: true
            show_source: false
