#version 450
layout(local_size_x = 1) in;
layout(set = 0, binding = 2) buffer Result { uint result; };
void main() { result = 1u; }
