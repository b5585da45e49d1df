// The WebGL objects that renderer/web/resources.py describes. Each is made when it is first used.

const TEXEL_LAYOUTS = {
  RGBA8: ["RGBA", "UNSIGNED_BYTE"],
  SRGB8_ALPHA8: ["RGBA", "UNSIGNED_BYTE"],
  RGB16F: ["RGB", "HALF_FLOAT"],
  RGBA16F: ["RGBA", "HALF_FLOAT"],
  RGBA32UI: ["RGBA_INTEGER", "UNSIGNED_INT"],
};

/** A linked program, whose uniforms are set by name. */
class Program {
  constructor(gl, sources, { units, blocks }) {
    this.gl = gl;
    this.handle = linked(gl, sources);
    this.uniforms = new Map();
    /** The vertex arrays that feed it. */
    this.arrays = new Map();
    gl.useProgram(this.handle);
    for (let i = 0; i < gl.getProgramParameter(this.handle, gl.ACTIVE_UNIFORMS); i++) {
      const { name, type } = gl.getActiveUniform(this.handle, i);
      const location = gl.getUniformLocation(this.handle, name);
      if (name in units) gl.uniform1i(location, units[name]);
      else if (location) this.uniforms.set(name.replace("[0]", ""), { location, type });
    }
    for (const [name, binding] of Object.entries(blocks)) {
      const index = gl.getUniformBlockIndex(this.handle, name);
      if (index !== gl.INVALID_INDEX) gl.uniformBlockBinding(this.handle, index, binding);
    }
  }

  /** Each value is an array. Those that the program does not use are passed over. */
  set(values) {
    const { gl } = this;
    for (const [name, value] of Object.entries(values)) {
      const { location, type } = this.uniforms.get(name) ?? {};
      if (type === gl.FLOAT) gl.uniform1fv(location, value);
      else if (type === gl.FLOAT_VEC2) gl.uniform2fv(location, value);
      else if (type === gl.FLOAT_VEC4) gl.uniform4fv(location, value);
      else if (type === gl.INT_VEC4) gl.uniform4iv(location, value);
      else if (type === gl.FLOAT_MAT3) gl.uniformMatrix3fv(location, false, value);
      else if (type === gl.FLOAT_MAT4) gl.uniformMatrix4fv(location, false, value);
      else if (type === gl.UNSIGNED_INT_VEC4)
        gl.uniform4uiv(location, new Uint32Array(value.buffer));
      else if (type) throw new Error(`The player cannot set the uniform ${name}.`);
    }
  }
}

function linked(gl, sources) {
  const program = gl.createProgram();
  const shaders = [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].map((stage, i) => {
    const shader = gl.createShader(stage);
    gl.shaderSource(shader, sources[i]);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
    return shader;
  });
  gl.linkProgram(program);
  if (gl.getProgramParameter(program, gl.LINK_STATUS) || gl.isContextLost()) return program;
  const logs = [...shaders.map((it) => gl.getShaderInfoLog(it)), gl.getProgramInfoLog(program)];
  throw new Error(`This browser refused a shader.\n${logs.join("")}`);
}

/** One context, and all that is kept in it. */
export class Gpu {
  /** Decodes the images, which is the one step that cannot wait until they are used. */
  static async open(gl, pack) {
    const largest = gl.getParameter(gl.MAX_TEXTURE_SIZE);
    const decoded = (pack.tables.textures ?? []).map(({ image, size }) => {
      if (image === undefined) return null;
      const options = { premultiplyAlpha: "none", colorSpaceConversion: "none" };
      if (Math.max(...size) > largest) {
        [options.resizeWidth, options.resizeHeight] = size.map((side) => Math.min(side, largest));
      }
      return createImageBitmap(pack.image(image), options);
    });
    return new Gpu(gl, pack, await Promise.all(decoded));
  }

  constructor(gl, pack, bitmaps) {
    Object.assign(this, { gl, pack, bitmaps, tables: pack.tables });
    this.made = new Map();
    this.poseBuffer = gl.createBuffer();
    this.blendsFloats = Boolean(
      gl.getExtension("EXT_color_buffer_float") && gl.getExtension("EXT_float_blend"),
    );
    if (
      !gl.getExtension("EXT_color_buffer_float") &&
      !gl.getExtension("EXT_color_buffer_half_float")
    ) {
      throw new Error(
        "This page needs WebGL 2 with floating-point targets, which this browser lacks.",
      );
    }
    this.hasNoperspective = Boolean(gl.getExtension("NV_shader_noperspective_interpolation"));
    gl.pixelStorei(gl.UNPACK_ALIGNMENT, 1);
    gl.pixelStorei(gl.UNPACK_COLORSPACE_CONVERSION_WEBGL, gl.NONE);
    gl.disable(gl.DITHER);
  }

  once(key, make) {
    if (!this.made.has(key)) this.made.set(key, make());
    return this.made.get(key);
  }

  /** `litDefines` replace the recorded ones, in a program that lights surfaces. */
  use(number, litDefines = {}) {
    const { vertex, fragment, isLit } = this.tables.programs[number];
    const changed = isLit ? litDefines : {};
    const program = this.once(`program ${number} ${Object.values(changed)}`, () => {
      const sources = [vertex, fragment].map(({ defines, body }) => {
        const lines = Object.entries({ ...defines, ...changed }).map(
          ([name, value]) => `#define ${name} ${Number(value)}\n`,
        );
        return `#version 300 es\n${lines.join("")}${this.tables.bodies[body]}`;
      });
      return new Program(this.gl, sources, this.pack.scene);
    });
    this.gl.useProgram(program.handle);
    return program;
  }

  /** The words of a draw's uniforms, seen as floats. */
  uniforms(number) {
    return this.once(`uniforms ${number}`, () => {
      const asFloats = ([name, words]) => [name, new Float32Array(new Uint32Array(words).buffer)];
      return Object.fromEntries(Object.entries(this.tables.uniforms[number]).map(asFloats));
    });
  }

  bindVertices(number, program) {
    const { gl } = this;
    if (!program.arrays.has(number)) {
      const { attributes, indices } = this.tables.vertices[number];
      program.arrays.set(number, gl.createVertexArray());
      gl.bindVertexArray(program.arrays.get(number));
      for (const attribute of attributes) this.feed(attribute, program);
      if (indices !== undefined) {
        this.bindBuffer(gl.ELEMENT_ARRAY_BUFFER, indices, () => this.pack.array(indices));
      }
    }
    gl.bindVertexArray(program.arrays.get(number));
  }

  /** An attribute with no column is a part of the poses. */
  feed({ name, shape: [columns, rows], column, isInteger, firstInstance, ...place }, program) {
    const { gl } = this;
    const location = gl.getAttribLocation(program.handle, name);
    if (location < 0) return;
    if (column === undefined) gl.bindBuffer(gl.ARRAY_BUFFER, this.poseBuffer);
    else this.bindBuffer(gl.ARRAY_BUFFER, column, () => this.pack.column(column));
    const stride = place.stride ?? 4 * rows * columns;
    for (let i = 0; i < columns; i++) {
      const offset = (firstInstance ?? 0) * stride + (place.offset ?? 0) + 4 * rows * i;
      gl.enableVertexAttribArray(location + i);
      if (isInteger) gl.vertexAttribIPointer(location + i, rows, gl.INT, stride, offset);
      else gl.vertexAttribPointer(location + i, rows, gl.FLOAT, false, stride, offset);
      gl.vertexAttribDivisor(location + i, firstInstance === null ? 0 : 1);
    }
  }

  bindBuffer(target, number, contents) {
    const { gl } = this;
    const buffer = this.once(`buffer ${target} ${number}`, () => {
      const made = gl.createBuffer();
      gl.bindBuffer(target, made);
      gl.bufferData(target, contents(), gl.STATIC_DRAW);
      return made;
    });
    gl.bindBuffer(target, buffer);
  }

  writePoses(poses) {
    this.gl.bindBuffer(this.gl.ARRAY_BUFFER, this.poseBuffer);
    this.gl.bufferData(this.gl.ARRAY_BUFFER, poses, this.gl.DYNAMIC_DRAW);
  }

  writeBlock(name, floats) {
    const { gl } = this;
    const buffer = this.once(`block ${name}`, () => gl.createBuffer());
    gl.bindBufferBase(gl.UNIFORM_BUFFER, this.pack.scene.blocks[name], buffer);
    gl.bufferData(gl.UNIFORM_BUFFER, new Float32Array(floats), gl.DYNAMIC_DRAW);
  }

  /** A texture of the pack, with its sampler. */
  bind({ unit, texture, sampler }) {
    const { gl } = this;
    const target = gl[`TEXTURE_${this.tables.textures[texture].kind}`];
    gl.activeTexture(gl.TEXTURE0 + unit);
    const uploaded = this.once(`texture ${texture}`, () => this.upload(target, texture));
    gl.bindTexture(target, uploaded);
    const sampling = this.once(`sampler ${sampler}`, () => this.makeSampler(sampler));
    gl.bindSampler(unit, sampling);
  }

  /** A texture that was drawn into. It must make way for `null` before it is drawn into again. */
  bindDrawn(unit, texture) {
    this.gl.activeTexture(this.gl.TEXTURE0 + unit);
    this.gl.bindTexture(this.gl.TEXTURE_2D, texture);
    this.gl.bindSampler(unit, null);
  }

  upload(target, number) {
    const { gl } = this;
    const { format, size, texels, mipmaps } = this.tables.textures[number];
    const layout = TEXEL_LAYOUTS[format].map((name) => gl[name]);
    const texture = gl.createTexture();
    gl.bindTexture(target, texture);
    if (this.bitmaps[number]) {
      gl.texImage2D(target, 0, gl[format], ...layout, this.bitmaps[number]);
      this.bitmaps[number].close();
    } else if (Math.max(...size) > gl.getParameter(gl.MAX_TEXTURE_SIZE)) {
      throw new Error(`A texture of ${size.join(" x ")} is too large for this device.`);
    } else {
      const call = size.length === 2 ? "texImage2D" : "texImage3D";
      gl[call](target, 0, gl[format], ...size, 0, ...layout, this.pack.array(texels));
    }
    if (mipmaps) gl.generateMipmap(target);
    return texture;
  }

  makeSampler(number) {
    const { gl } = this;
    const { filter, repeats } = this.tables.samplers[number];
    const sampler = gl.createSampler();
    gl.samplerParameteri(sampler, gl.TEXTURE_MIN_FILTER, filter[0]);
    gl.samplerParameteri(sampler, gl.TEXTURE_MAG_FILTER, filter[1]);
    for (const [i, axis] of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T, gl.TEXTURE_WRAP_R].entries()) {
      gl.samplerParameteri(sampler, axis, repeats[i] ? gl.REPEAT : gl.CLAMP_TO_EDGE);
    }
    return sampler;
  }

  /** Turns these capabilities on, and the others that drawing uses off. */
  enableOnly(wanted) {
    for (const name of ["DEPTH_TEST", "CULL_FACE", "BLEND", "POLYGON_OFFSET_FILL"]) {
      this.gl[wanted[name] ? "enable" : "disable"](this.gl[name]);
    }
  }

  /** Runs the program in use over the viewport. Its vertex shader is lib/fullscreen.vert. */
  cover({ blends = false } = {}) {
    this.enableOnly({ BLEND: blends });
    this.gl.bindVertexArray(null);
    this.gl.drawArrays(this.gl.TRIANGLES, 0, 3);
  }

  /** The same, for a program that reads a drawn texture. */
  coverFrom(texture, program, options) {
    this.use(program);
    this.bindDrawn(0, texture);
    this.cover(options);
    this.bindDrawn(0, null);
  }
}
