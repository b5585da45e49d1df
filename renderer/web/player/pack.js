// Reads what renderer/web/resources.py wrote.

const ARRAY_TYPES = {
  uint8: Uint8Array,
  int16: Int16Array,
  float16: Uint16Array,
  int32: Int32Array,
  uint32: Uint32Array,
  float32: Float32Array,
};
const BIT_TYPES = { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array };

/** The scene, its tables, and the arrays and images that those point to. */
export class Pack {
  static async read(base64) {
    const text = atob(base64);
    const deflated = new Uint8Array(text.length);
    for (let i = 0; i < text.length; i++) deflated[i] = text.charCodeAt(i);
    const stream = new Response(deflated).body.pipeThrough(new DecompressionStream("deflate"));
    return new Pack(await new Response(stream).arrayBuffer());
  }

  constructor(buffer) {
    const length = new DataView(buffer).getUint32(0, true);
    const { scene, tables } = JSON.parse(new TextDecoder().decode(buffer.slice(4, 4 + length)));
    this.scene = scene;
    this.tables = tables;
    this.show(scene.still);
    this.bytes = new Uint8Array(buffer, 4 + length);
  }

  /** Gives the scene the parts of this moment. */
  show(moment) {
    for (const [name, part] of Object.entries(moment)) this.scene[name] = this.tables.parts[part];
    this.moment = moment;
  }

  array(number) {
    const { type, width, offset, bytes } = this.tables.arrays[number];
    const size = ARRAY_TYPES[type].BYTES_PER_ELEMENT;
    const rowBytes = size * width;
    const rows = bytes / rowBytes;
    const whole = new Uint8Array(bytes);
    for (let plane = 0, from = offset; plane < rowBytes; plane++) {
      for (let row = 0; row < rows; row++) whole[row * rowBytes + plane] = this.bytes[from++];
    }
    const bits = new BIT_TYPES[size](whole.buffer);
    for (let i = width; i < bits.length; i++) bits[i] += bits[i - width];
    return new ARRAY_TYPES[type](whole.buffer);
  }

  /** One attribute's value for each vertex. */
  column(number) {
    const entry = this.tables.columns[number];
    let values = this.array(entry.values);
    if (values instanceof Int16Array) values = new Float32Array(values).map((it) => it / 32767);
    if (entry.rows === undefined) return values;
    const { width } = this.tables.arrays[entry.values];
    const rows = this.array(entry.rows);
    const column = new Float32Array(rows.length * width);
    for (let row = 0, to = 0; row < rows.length; row++) {
      for (let i = 0; i < width; i++) column[to++] = values[rows[row] * width + i];
    }
    return column;
  }

  image(number) {
    const { type, offset, bytes } = this.tables.images[number];
    return new Blob([this.bytes.subarray(offset, offset + bytes)], { type });
  }
}
