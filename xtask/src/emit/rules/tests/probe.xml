<registry>
  <comment>A toy API with a member of each kind that rules can read. probe.rs has the same structs in Rust.</comment>
  <tags><tag name="TOY" author="none" contact="none"/></tags>
  <types>
    <type name="void"/><type name="char"/><type name="float"/><type name="size_t"/><type name="uint8_t"/>
    <type name="int32_t"/><type name="int64_t"/><type name="uint32_t"/><type name="uint64_t"/>
    <type category="define">#define <name>VK_HEADER_VERSION</name> 1</type>
    <type category="basetype">typedef <type>uint32_t</type> <name>VkFlags</name>;</type>
    <type category="basetype">typedef <type>uint32_t</type> <name>VkBool32</name>;</type>
    <type category="handle"><type>VK_DEFINE_HANDLE</type>(<name>VkDevice</name>)</type>
    <type category="enum" name="VkStructureType"/>
    <type category="enum" name="VkMode"/>
    <type category="enum" name="VkProbeFlagBits"/>
    <type category="bitmask" requires="VkProbeFlagBits">typedef <type>VkFlags</type> <name>VkProbeFlags</name>;</type>
    <type category="struct" name="VkItem">
      <member><type>uint32_t</type> <name>x</name></member>
      <member><type>int32_t</type> <name>y</name></member>
      <member><type>uint64_t</type> <name>z</name></member>
    </type>
    <type category="struct" name="VkProbe">
      <member values="VK_STRUCTURE_TYPE_PROBE"><type>VkStructureType</type> <name>sType</name></member>
      <member optional="true">const <type>void</type>* <name>pNext</name></member>
      <member><type>uint32_t</type> <name>a</name></member>
      <member><type>uint32_t</type> <name>b</name></member>
      <member><type>int32_t</type> <name>signed</name></member>
      <member><type>uint8_t</type> <name>small</name></member>
      <member><type>uint64_t</type> <name>big</name></member>
      <member><type>size_t</type> <name>size</name></member>
      <member><type>int64_t</type> <name>wide</name></member>
      <member><type>float</type> <name>real</name></member>
      <member><type>VkBool32</type> <name>on</name></member>
      <member><type>VkProbeFlags</type> <name>flags</name></member>
      <member><type>VkMode</type> <name>mode</name></member>
      <member><type>uint32_t</type> <name>fixed</name>[3]</member>
      <member><type>uint32_t</type> <name>itemCount</name></member>
      <member len="itemCount">const <type>VkItem</type>* <name>pItems</name></member>
      <member len="itemCount" optional="true">const <type>uint32_t</type>* <name>pNumbers</name></member>
      <member optional="true">const <type>VkItem</type>* <name>pOne</name></member>
      <member noautovalidity="true">const <type>VkItem</type>* <name>pJunk</name></member>
      <member len="null-terminated" optional="true">const <type>char</type>* <name>pName</name></member>
      <member><type>VkItem</type> <name>inner</name></member>
    </type>
    <type category="struct" name="VkLink" structextends="VkProbe">
      <member values="VK_STRUCTURE_TYPE_LINK"><type>VkStructureType</type> <name>sType</name></member>
      <member optional="true">const <type>void</type>* <name>pNext</name></member>
      <member><type>uint32_t</type> <name>n</name></member>
    </type>
  </types>
  <enums name="VkStructureType" type="enum">
    <enum value="0" name="VK_STRUCTURE_TYPE_PROBE"/><enum value="1" name="VK_STRUCTURE_TYPE_LINK"/>
  </enums>
  <enums name="VkMode" type="enum">
    <enum value="-1" name="VK_MODE_A"/><enum value="0" name="VK_MODE_B"/><enum value="1" name="VK_MODE_C"/>
  </enums>
  <enums name="VkProbeFlagBits" type="bitmask">
    <enum bitpos="0" name="VK_A_BIT"/><enum bitpos="1" name="VK_B_BIT"/><enum bitpos="31" name="VK_C_BIT"/>
  </enums>
  <commands>
    <command>
      <proto><type>void</type> <name>vkProbe</name></proto>
      <param><type>VkDevice</type> <name>device</name></param>
      <param>const <type>VkProbe</type>* <name>pProbe</name></param>
    </command>
  </commands>
  <feature api="vulkan" name="VK_VERSION_1_0" number="1.0">
    <require><command name="vkProbe"/><type name="VkLink"/></require>
  </feature>
  <extensions>
    <extension name="VK_TOY_a" number="1" type="device" supported="vulkan"><require/></extension>
    <extension name="VK_TOY_b" number="2" type="device" supported="vulkan"><require/></extension>
  </extensions>
</registry>
