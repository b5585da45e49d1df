site_name: glsl-renderer
site_dir: site
theme:
  name: material
  font: false # Nothing is fetched from elsewhere.
  features: [content.code.copy, navigation.sections, navigation.footer, search.highlight]
  palette: {primary: teal}
plugins: [search]
hooks: [tools/live_pages.py]
markdown_extensions: [tables, md_in_html, pymdownx.highlight, pymdownx.superfences, toc: {permalink: true}]
validation: {omitted_files: warn, anchors: warn, unrecognized_links: warn}
nav:
  - index.md
  - tutorial.md
  - Lessons:
      - lessons/index.md
      - lessons/1-lambert.md
      - lessons/2-highlights.md
      - lessons/3-point-lights.md
      - lessons/4-gouraud-and-phong.md
      - lessons/5-normals.md
      - lessons/6-many-lights.md
      - lessons/7-spot-lights.md
      - lessons/8-textures.md
  - Guides: [lighting.md, shaders.md, grading.md, materials.md, methods.md, figures.md, animation.md, robots.md, data-sets.md, recipes.md, batch.md, pyrender.md]
  - Looking and sharing: [window.md, notebooks.md, web.md]
  - Reference: [scenes.md, commands.md, python.md, models.md, platforms.md, limits.md, speed.md]
  - development.md
