site_name: stochnet
site_description: Which road projects to build, in what order, and what could go wrong
theme:
  name: readthedocs
  highlightjs: false
extra_css: [site.css]
# Pages then open from the disk, without a server.
use_directory_urls: false
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Learn:
      - A first study: tutorial.md
      - A programme to adopt: programme.md
      - Concepts and glossary: concepts.md
  - Describe your agency:
      - Network and trips: input-files.md
      - Check the traffic: assign.md
      - Projects: projects.md
      - Prices and classes: appraisal.md
      - Uncertainty and objectives: uncertainty.md
      - Committed work and events: events.md
      - Funds, phases and rising prices: funds.md
      - Goals besides money: goals.md
  - Decide and defend:
      - Read the report: report.md
      - Answer "what if?": explore.md
      - Stress-test a plan: stress.md
      - Let a plan adapt: adaptive.md
      - Get a second opinion: simulation.md
  - Look up:
      - Study file: study-file.md
      - Commands and results: commands.md
      - Options: options.md
      - Python API: python.md
  - Check the methods:
      - The model: model.md
      - The equilibrium: equilibrium.md
      - Validation: validation.md
      - Architecture: architecture.md
