#version 330
in vec2 texel;
uniform sampler2D atlas;
out vec4 colour;

// The camera encodes to sRGB, which gives the texture's grey back.
void main() {
    colour = vec4(vec3(pow(texture(atlas, texel).r, 2.2)), 1.0);
}
