<!-- Rough metals and frosted glass as Mitsuba has them, with single scattering. The upgrade flag shows what that loses. -->
<scene version="3.0.0">
    <integrator type="path">
        <integer name="max_depth" value="24"/>
    </integrator>

    <sensor type="perspective">
        <float name="fov" value="30"/>
        <transform name="to_world">
            <lookat origin="0, 5, 13" target="0, 0.85, 0" up="0, 1, 0"/>
        </transform>
        <sampler type="independent">
            <integer name="sample_count" value="256"/>
        </sampler>
        <film type="hdrfilm">
            <integer name="width" value="560"/>
            <integer name="height" value="240"/>
        </film>
    </sensor>

    <emitter type="constant">
        <rgb name="radiance" value="0.5"/>
    </emitter>

    <shape type="sphere">
        <point name="center" value="-7, 10, 7"/>
        <float name="radius" value="3"/>
        <emitter type="area">
            <rgb name="radiance" value="6"/>
        </emitter>
    </shape>

    <shape type="sphere">
        <point name="center" value="-2.3, 1, 0"/>
        <bsdf type="roughconductor" id="gold">
            <string name="material" value="Au"/>
            <string name="distribution" value="ggx"/>
            <float name="alpha" value="0.6"/>
        </bsdf>
    </shape>

    <shape type="sphere">
        <point name="center" value="0, 1, 0"/>
        <bsdf type="roughdielectric" id="frosted">
            <string name="distribution" value="ggx"/>
            <float name="alpha" value="0.5"/>
        </bsdf>
    </shape>

    <shape type="sphere">
        <point name="center" value="2.3, 1, 0"/>
        <bsdf type="roughconductor" id="copper">
            <string name="material" value="Cu"/>
            <string name="distribution" value="ggx"/>
            <float name="alpha" value="0.9"/>
        </bsdf>
    </shape>

    <shape type="rectangle">
        <transform name="to_world">
            <rotate x="1" angle="-90"/>
            <scale value="40"/>
        </transform>
        <bsdf type="diffuse" id="floor">
            <rgb name="reflectance" value="0.3"/>
        </bsdf>
    </shape>
</scene>
