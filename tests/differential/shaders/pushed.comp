#version 450
layout(local_size_x = 1) in;
layout(push_constant) uniform Pushed { uint value; };
layout(set = 0, binding = 2) buffer Result { uint result; };
// The resources are used only through a call.
void store() { result = value; }
void main() { store(); }
