site_name: fastsep
site_description: Pick the best k of n things when value has diminishing returns.
use_directory_urls: false
theme:
  name: material
  font: false  # The site makes no request to another host.
  features: [navigation.sections, navigation.footer, toc.integrate, content.code.copy]
  palette:
    primary: blue grey
    accent: indigo
extra_css: [style.css]
validation:
  omitted_files: warn
  anchors: warn
markdown_extensions:
  - toc:
      permalink: true
      toc_depth: 3
  - pymdownx.highlight
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src, kernels]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            merge_init_into_class: true
            docstring_section_style: list
            line_length: 100
            heading_level: 3
            filters: ["!^_"]
nav:
  - Get started:
      - Overview: index.md
      - Install: install.md
      - Which call do I want?: which-call.md
      - From another library: migrating.md
  - Tutorials:
      - Siting on a map: tutorial-siting.md
      - Choosing training examples: tutorial-training-data.md
      - A slow function: tutorial-slow-function.md
  - How-to and reference:
      - Picking the best k: maximize.md
      - Objectives: objectives.md
      - From places and embeddings: places-and-embeddings.md
      - Medoids (p-median): medoids.md
      - Opening costs: opening-costs.md
      - Capacities: capacities.md
      - Centers (p-center): centers.md
      - Road networks: networks.md
      - The cheapest cover: cover.md
      - Diverse picks: diversity.md
      - Streams: streams.md
      - Your own function: own-function.md
      - Your data: inputs.md
      - Files: files.md
      - Command line: cli.md
      - scikit-learn: sklearn.md
      - Dask: dask.md
      - Threads, processes and limits: threads.md
      - API: api.md
  - How it works:
      - The algorithms: algorithms.md
      - Experiments: experiments.md
      - Performance: performance.md
      - How improve works: how-improve-works.md
      - How medoids works: how-medoids-works.md
      - How centers works: how-centers-works.md
      - How cover works: how-cover-works.md
