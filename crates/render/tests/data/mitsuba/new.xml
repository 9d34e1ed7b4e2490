<scene version="3.0.0">
  <integrator type="path"><boolean name="hide_emitters" value="true"/></integrator>
  <sensor type="perspective">
    <float name="fov" value="60"/><float name="principal_point_offset_x" value="0.1"/>
    <transform name="to_world"><lookat origin="0 0 6" target="0 0 0" up="0 1 0"/></transform>
    <film type="hdrfilm"><integer name="width" value="4"/><integer name="height" value="4"/><string name="pixel_format" value="rgba"/></film>
  </sensor>
  <emitter type="sun"/>
  <bsdf type="principled" id="glass">
    <rgb name="base_color" value="0.2 0.5 0.8"/><float name="spec_trans" value="0.7"/><float name="metallic" value="0.1"/>
    <float name="anisotropic" value="0.4"/><float name="clearcoat" value="1"/><float name="specular" value="0.6"/>
    <texture name="sheen" type="bitmap"><string name="filename" value="tilt.pfm"/></texture>
  </bsdf>
  <shape type="sphere"><ref id="glass"/></shape>
  <shape type="sphere">
    <point name="center" x="2"/>
    <bsdf type="principled">
      <texture name="spec_tint" type="bitmap"><string name="filename" value="tilt.pfm"/></texture>
    </bsdf>
  </shape>
  <shape type="disk"><bsdf type="principledthin">
    <float name="diff_trans" value="1"/><texture name="roughness" type="checkerboard"/>
  </bsdf></shape>
  <shape type="cube"><bsdf type="quadratic"><rgb name="albedo" value="0.9 0.5 0.2"/></bsdf></shape>
  <shape type="rectangle">
    <transform name="to_world"><translate z="2"/></transform>
    <emitter type="area"/>
    <bsdf type="mask"><texture name="opacity" type="checkerboard"/><bsdf type="twosided"><bsdf type="normalmap">
      <texture name="normalmap" type="bitmap"><string name="filename" value="tilt.pfm"/></texture>
      <bsdf type="diffuse"/>
    </bsdf></bsdf></bsdf>
  </shape>
</scene>
