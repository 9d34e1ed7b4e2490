<scene version="3.0.0">
  <sensor type="perspective">
    <float name="fov" value="60"/>
    <transform name="to_world"><lookat origin="0 0 6" target="0 0 0" up="0 1 0"/></transform>
    <film type="hdrfilm"><integer name="width" value="4"/><integer name="height" value="4"/><integer name="crop_width" value="2"/></film>
  </sensor>
  <emitter type="constant"/>
</scene>
