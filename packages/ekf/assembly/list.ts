// AssemblyScript. A list of f64 is passed as the address of its first element.

export function at(first: usize, index: i32): usize {
  return first + ((index as usize) << 3);
}

export function get(first: usize, index: i32): f64 {
  return load<f64>(at(first, index));
}

export function put(first: usize, index: i32, value: f64): void {
  store<f64>(at(first, index), value);
}

export function add(first: usize, index: i32, value: f64): void {
  put(first, index, get(first, index) + value);
}
