"""One web page that draws a scene with the rasteriser's own shaders, in WebGL 2.

The rasteriser prepares its draw lists on a device that only records them. The page holds that
recording, and the JavaScript in `player/` replays it from any camera.
"""
