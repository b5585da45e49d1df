site_name: glsl-renderer
site_dir: site
theme:
  name: material
  font: false # Nothing is fetched from elsewhere.
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
  palette: {primary: teal}
plugins: [search]
markdown_extensions: [tables, pymdownx.highlight, pymdownx.superfences, toc: {permalink: true}]
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
nav:
  - index.md
  - tutorial.md
  - Guides: [lighting.md, shaders.md, grading.md, materials.md, methods.md, figures.md, animation.md, robots.md, data-sets.md, recipes.md, batch.md, pyrender.md]
  - Looking and sharing: [window.md, notebooks.md, web.md]
  - Reference: [scenes.md, commands.md, python.md, models.md, platforms.md, limits.md, speed.md]
  - development.md
