// The WebGL objects that renderer/web/resources.py describes. Each is made when it is first used.

const TEXEL_LAYOUTS = {
  RGBA8: ["RGBA", "UNSIGNED_BYTE"],
  SRGB8_ALPHA8: ["RGBA", "UNSIGNED_BYTE"],
  RGB16F: ["RGB", "HALF_FLOAT"],
  RGBA16F: ["RGBA", "HALF_FLOAT"],
  RGBA32UI: ["RGBA_INTEGER", "UNSIGNED_INT"],
};
const SAMPLERS = [
  "SAMPLER_2D",
  "SAMPLER_3D",
  "SAMPLER_2D_ARRAY",
  "SAMPLER_2D_SHADOW",
  "UNSIGNED_INT_SAMPLER_2D",
];

/** A linked program, whose uniforms are set by name. */
class Program {
  constructor(gl, sources, { blocks }) {
    this.gl = gl;
    this.handle = linked(gl, sources);
    this.uniforms = new Map();
    /** The names of its samplers. Each has the texture unit of its place here. */
    this.samplers = [];
    /** The vertex arrays that feed it. */
    this.arrays = new Map();
    gl.useProgram(this.handle);
    for (let i = 0; i < gl.getProgramParameter(this.handle, gl.ACTIVE_UNIFORMS); i++) {
      const { name, type } = gl.getActiveUniform(this.handle, i);
      const location = gl.getUniformLocation(this.handle, name);
      if (SAMPLERS.some((it) => gl[it] === type))
        gl.uniform1i(location, this.samplers.push(name) - 1);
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

/** The browser's refusal of a shader. */
export class ShaderError extends Error {
  constructor(log) {
    super(`This browser refused a shader.\n${log}`);
    this.log = log;
  }
}

export function linked(gl, sources) {
  const program = gl.createProgram();
  const shaders = [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].map((stage, i) => {
    const shader = gl.createShader(stage);
    gl.shaderSource(shader, sources[i]);
    gl.compileShader(shader);
    gl.attachShader(program, shader);
    return shader;
  });
  gl.linkProgram(program);
  const isLinked = gl.getProgramParameter(program, gl.LINK_STATUS) || gl.isContextLost();
  const logs = isLinked ? [] : shaders.map((it) => gl.getShaderInfoLog(it));
  for (const shader of shaders) gl.deleteShader(shader);
  if (isLinked) return program;
  logs.push(gl.getProgramInfoLog(program));
  gl.deleteProgram(program);
  throw new ShaderError(logs.join("\n"));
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
    /** The editor's code, and the programs that have it in them. */
    this.code = null;
    this.edited = new Map();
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

  /** The `changed` defines replace those that the program was packed with. */
  use(number, changed = {}) {
    const key = `program ${number} ${Object.values(changed)}`;
    const program = this.once(key, () => {
      const sources = this.sources(number, changed, this.code);
      const made = new Program(this.gl, sources, this.pack.scene);
      if (this.code?.isIn(sources)) this.edited.set(key, made);
      return made;
    });
    this.gl.useProgram(program.handle);
    return program;
  }

  sources(number, changed, code) {
    const { vertex, fragment } = this.tables.programs[number];
    return [vertex, fragment].map(({ defines, body }, stage) => {
      const lines = Object.entries({ ...defines, ...changed, ...code?.defines }).map(
        ([name, value]) => `#define ${name} ${Number(value)}\n`,
      );
      const text = this.tables.bodies[body];
      return `#version 300 es\n${lines.join("")}${code ? code.inside(text, stage) : text}`;
    });
  }

  /** From now on, this stands in each shader's hole. */
  useCode(code) {
    for (const [key, program] of this.edited) {
      for (const array of program.arrays.values()) this.gl.deleteVertexArray(array);
      this.gl.deleteProgram(program.handle);
      this.made.delete(key);
    }
    this.edited.clear();
    this.code = code;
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
      gl.vertexAttribDivisor(location + i, firstInstance === undefined ? 0 : 1);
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

  /**
   * Gives each of a program's samplers its texture: a number in the pack, or one that was drawn
   * into. The others get none, since WebGL refuses a draw that might read its own target.
   */
  bind(program, textures) {
    const { gl } = this;
    for (const [unit, name] of program.samplers.entries()) {
      const texture = textures[name] ?? null;
      gl.activeTexture(gl.TEXTURE0 + unit);
      if (typeof texture !== "number") {
        gl.bindTexture(gl.TEXTURE_2D, texture);
        continue;
      }
      const target = gl[`TEXTURE_${this.tables.textures[texture].kind}`];
      const uploaded = this.once(`texture ${texture}`, () => this.upload(target, texture));
      gl.bindTexture(target, uploaded);
    }
  }

  upload(target, number) {
    const { gl } = this;
    const { format, size, texels, filter, repeats } = this.tables.textures[number];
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
    if (filter[0] === gl.LINEAR_MIPMAP_LINEAR) gl.generateMipmap(target);
    gl.texParameteri(target, gl.TEXTURE_MIN_FILTER, filter[0]);
    gl.texParameteri(target, gl.TEXTURE_MAG_FILTER, filter[1]);
    for (const [i, axis] of [gl.TEXTURE_WRAP_S, gl.TEXTURE_WRAP_T, gl.TEXTURE_WRAP_R].entries()) {
      gl.texParameteri(target, axis, repeats[i] ? gl.REPEAT : gl.CLAMP_TO_EDGE);
    }
    return texture;
  }

  /** Turns these capabilities on, and the others that drawing uses off. */
  enableOnly(wanted) {
    for (const name of ["DEPTH_TEST", "CULL_FACE", "BLEND", "POLYGON_OFFSET_FILL"]) {
      this.gl[wanted[name] ? "enable" : "disable"](this.gl[name]);
    }
  }

  /** Runs a program over the viewport. Its vertex shader is lib/fullscreen.vert. */
  cover(number, textures, { uniforms = {}, blends = false } = {}) {
    const program = this.use(number);
    program.set(uniforms);
    this.bind(program, textures);
    this.enableOnly({ BLEND: blends });
    this.gl.bindVertexArray(null);
    this.gl.drawArrays(this.gl.TRIANGLES, 0, 3);
  }
}
