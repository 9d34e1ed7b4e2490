<scene version="0.5.0">
  <integrator type="path"><integer name="maxDepth" value="0"/></integrator>
  <sensor type="perspective">
    <float name="fov" value="60"/>
    <transform name="to_world"><lookat origin="0 0 6" target="0 0 0" up="0 1 0"/></transform>
    <film type="hdrfilm"><integer name="width" value="4"/><integer name="height" value="4"/></film>
  </sensor>
  <emitter type="sunsky">
    <vector name="sunDirection" value="1 1 1"/><float name="sunAperture" value="2"/>
    <transform name="toWorld"><rotate x="1" angle="-90"/></transform>
  </emitter>
  <bsdf type="diffuse" id="clay"/>
  <bsdf type="mask" id="lace"><bsdf type="conductor"/></bsdf>
  <shape type="obj"><string name="filename" value="halves.obj"/></shape>
  <shape type="obj"><string name="filename" value="halves.obj"/><emitter type="area"/></shape>
  <shape type="obj">
    <string name="filename" value="halves.obj"/><ref name="left" id="lace"/><ref name="right" id="clay"/>
  </shape>
</scene>
