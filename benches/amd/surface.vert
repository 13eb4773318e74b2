#version 310 es
// Gives a look-up a position and a normal that the compiler cannot know.

out vec3 position;
out vec3 normal;

void main() {
    position = sin(float(gl_VertexIndex) * vec3(1.0, 2.0, 3.0));
    normal = cos(position);
    gl_Position = vec4(position, 1.0);
}
