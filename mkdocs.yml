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
      - Tutorial: tutorial.md
      - Concepts and glossary: concepts.md
      - How to read the report: report.md
      - Uncertainty and objectives: uncertainty.md
      - What if?: explore.md
  - Build a study:
      - Input files: input-files.md
      - Projects: projects.md
      - One equilibrium: assign.md
      - A full appraisal: appraisal.md
      - Committed work and events: events.md
      - Funds, phases and rising prices: funds.md
      - Goals besides money: goals.md
      - Plans that adapt: adaptive.md
      - Simulation: simulation.md
  - Reference:
      - Study file: study-file.md
      - Commands and results: commands.md
      - Options: options.md
      - Python API: python.md
  - Methods:
      - The model: model.md
      - The equilibrium: equilibrium.md
      - Validation: validation.md
      - Architecture: architecture.md
