#version 450
// Red at the top, green at the bottom right, blue at the bottom left.

layout(location = 0) out vec3 color;

void main() {
    vec2 corners[3] = vec2[](vec2(0.0, -0.75), vec2(0.75, 0.75), vec2(-0.75, 0.75));
    gl_Position = vec4(corners[gl_VertexIndex], 0.0, 1.0);
    color = mat3(1.0)[gl_VertexIndex];
}
