#version 450
layout(vertices = 3) out;
void main() {
    gl_TessLevelInner[0] = 1.0;
    gl_TessLevelOuter[gl_InvocationID] = 1.0;
}
