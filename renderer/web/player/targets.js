// What gets drawn into.

/** Textures in a framebuffer. With several samples they are renderbuffers, which only blit. */
export class Target {
  /** `depth` is true for a depth buffer of its own, or another target whose buffer it shares. */
  constructor(gl, size, formats, { samples = 1, depth = false, mipmaps = false } = {}) {
    Object.assign(this, { gl, size, samples });
    this.framebuffer = gl.createFramebuffer();
    this.renderbuffers = [];
    this.textures = [];
    gl.bindFramebuffer(gl.FRAMEBUFFER, this.framebuffer);
    const colors = [];
    for (const format of formats) {
      const isDepth = format === gl.DEPTH_COMPONENT24;
      const attachment = isDepth ? gl.DEPTH_ATTACHMENT : gl.COLOR_ATTACHMENT0 + colors.length;
      if (!isDepth) colors.push(attachment);
      if (samples > 1) this.attach(attachment, this.makeRenderbuffer(format));
      else this.attachTexture(attachment, format, mipmaps);
    }
    if (depth) {
      this.depthBuffer = depth.depthBuffer ?? this.makeRenderbuffer(gl.DEPTH_COMPONENT24);
      this.attach(gl.DEPTH_ATTACHMENT, this.depthBuffer);
    }
    gl.drawBuffers(colors.length ? colors : [gl.NONE]);
    const status = gl.checkFramebufferStatus(gl.FRAMEBUFFER);
    if (status !== gl.FRAMEBUFFER_COMPLETE && !gl.isContextLost()) {
      throw new Error(`This device cannot draw a picture of ${size.join(" x ")}.`);
    }
  }

  makeRenderbuffer(format) {
    const { gl, samples } = this;
    const buffer = gl.createRenderbuffer();
    gl.bindRenderbuffer(gl.RENDERBUFFER, buffer);
    gl.renderbufferStorageMultisample(
      gl.RENDERBUFFER,
      samples > 1 ? samples : 0,
      format,
      ...this.size,
    );
    this.renderbuffers.push(buffer);
    return buffer;
  }

  attach(attachment, renderbuffer) {
    const { gl } = this;
    gl.framebufferRenderbuffer(gl.FRAMEBUFFER, attachment, gl.RENDERBUFFER, renderbuffer);
  }

  attachTexture(attachment, format, mipmaps) {
    const { gl } = this;
    const isDepth = attachment === gl.DEPTH_ATTACHMENT;
    const filter = mipmaps || isDepth ? gl.LINEAR : gl.NEAREST;
    const set = (name, value) => gl.texParameteri(gl.TEXTURE_2D, name, value);
    const levels = mipmaps ? 1 + Math.floor(Math.log2(Math.max(...this.size))) : 1;
    const texture = gl.createTexture();
    gl.activeTexture(gl.TEXTURE0);
    gl.bindTexture(gl.TEXTURE_2D, texture);
    gl.texStorage2D(gl.TEXTURE_2D, levels, format, ...this.size);
    set(gl.TEXTURE_MIN_FILTER, mipmaps ? gl.LINEAR_MIPMAP_LINEAR : filter);
    set(gl.TEXTURE_MAG_FILTER, filter);
    set(gl.TEXTURE_WRAP_S, gl.CLAMP_TO_EDGE);
    set(gl.TEXTURE_WRAP_T, gl.CLAMP_TO_EDGE);
    if (isDepth) set(gl.TEXTURE_COMPARE_MODE, gl.COMPARE_REF_TO_TEXTURE);
    gl.bindTexture(gl.TEXTURE_2D, null);
    gl.framebufferTexture2D(gl.FRAMEBUFFER, attachment, gl.TEXTURE_2D, texture, 0);
    this.textures.push(texture);
  }

  use() {
    this.gl.bindFramebuffer(this.gl.FRAMEBUFFER, this.framebuffer);
    this.gl.viewport(0, 0, ...this.size);
  }

  /** It is then in use. The depths are left as they are. */
  clear(color) {
    this.use();
    for (let i = 0; i < Math.max(this.textures.length, 1); i++) {
      this.gl.clearBufferfv(this.gl.COLOR, i, color);
    }
  }

  /** To the corners of a rectangle in a framebuffer, which is the canvas if it is null. */
  blit(framebuffer, corners) {
    const { gl } = this;
    gl.bindFramebuffer(gl.READ_FRAMEBUFFER, this.framebuffer);
    gl.bindFramebuffer(gl.DRAW_FRAMEBUFFER, framebuffer);
    gl.blitFramebuffer(0, 0, ...this.size, ...corners, gl.COLOR_BUFFER_BIT, gl.NEAREST);
  }

  /** Its pixels as RGBA floats, without making the page wait for the GPU. */
  async readLater() {
    const { gl, size } = this;
    const pixels = new Float32Array(4 * size[0] * size[1]);
    const buffer = gl.createBuffer();
    gl.bindFramebuffer(gl.READ_FRAMEBUFFER, this.framebuffer);
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, buffer);
    gl.bufferData(gl.PIXEL_PACK_BUFFER, pixels.byteLength, gl.STREAM_READ);
    gl.readPixels(0, 0, ...size, gl.RGBA, gl.FLOAT, 0);
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, null);
    const fence = gl.fenceSync(gl.SYNC_GPU_COMMANDS_COMPLETE, 0);
    gl.flush();
    while (gl.clientWaitSync(fence, 0, 0) === gl.TIMEOUT_EXPIRED) {
      await new Promise((resolve) => setTimeout(resolve, 4));
    }
    gl.bindBuffer(gl.PIXEL_PACK_BUFFER, buffer);
    gl.getBufferSubData(gl.PIXEL_PACK_BUFFER, 0, pixels);
    gl.deleteBuffer(buffer);
    gl.deleteSync(fence);
    return pixels;
  }

  release() {
    this.gl.deleteFramebuffer(this.framebuffer);
    for (const texture of this.textures) this.gl.deleteTexture(texture);
    for (const buffer of this.renderbuffers) this.gl.deleteRenderbuffer(buffer);
  }
}

/** Targets by name. One is made again when it is asked for at another size. */
export class Targets {
  constructor(gl) {
    this.gl = gl;
    this.kept = new Map();
  }

  get(name, size, formats, options) {
    if (`${this.kept.get(name)?.size}` !== `${size}`) {
      this.kept.get(name)?.release();
      this.kept.set(name, new Target(this.gl, size, formats, options));
    }
    return this.kept.get(name);
  }
}
