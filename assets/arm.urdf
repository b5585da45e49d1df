<?xml version="1.0"?>
<!-- A small arm with a gripper. The link "camera" looks along its +z. -->
<robot name="arm">
  <material name="shell"><color rgba="0.92 0.92 0.9 1"/></material>
  <material name="motor"><color rgba="0.95 0.5 0.12 1"/></material>
  <material name="steel"><color rgba="0.27 0.29 0.33 1"/></material>

  <link name="base">
    <visual>
      <origin xyz="0 0 0.02"/>
      <geometry><cylinder radius="0.09" length="0.04"/></geometry>
      <material name="steel"/>
    </visual>
  </link>
  <link name="turret">
    <visual>
      <origin xyz="0 0 0.04"/>
      <geometry><cylinder radius="0.055" length="0.08"/></geometry>
      <material name="shell"/>
    </visual>
  </link>
  <link name="upper_arm">
    <visual>
      <origin rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.05" length="0.12"/></geometry>
      <material name="motor"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.15"/>
      <geometry><capsule radius="0.034" length="0.3"/></geometry>
      <material name="shell"/>
    </visual>
  </link>
  <link name="forearm">
    <visual>
      <origin rpy="1.5708 0 0"/>
      <geometry><cylinder radius="0.042" length="0.09"/></geometry>
      <material name="motor"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.125"/>
      <geometry><capsule radius="0.027" length="0.25"/></geometry>
      <material name="shell"/>
    </visual>
  </link>
  <link name="hand">
    <visual>
      <geometry><sphere radius="0.036"/></geometry>
      <material name="motor"/>
    </visual>
    <visual>
      <origin xyz="0 0 0.045"/>
      <geometry><box size="0.04 0.1 0.03"/></geometry>
      <material name="steel"/>
    </visual>
  </link>
  <link name="left_finger">
    <visual>
      <origin xyz="0 0.005 0.03"/>
      <geometry><box size="0.02 0.01 0.06"/></geometry>
      <material name="shell"/>
    </visual>
  </link>
  <link name="right_finger">
    <visual>
      <origin xyz="0 -0.005 0.03"/>
      <geometry><box size="0.02 0.01 0.06"/></geometry>
      <material name="shell"/>
    </visual>
  </link>
  <link name="camera">
    <visual>
      <origin xyz="0 0 -0.012"/>
      <geometry><box size="0.04 0.025 0.02"/></geometry>
      <material name="steel"/>
    </visual>
  </link>

  <joint name="turn" type="continuous">
    <parent link="base"/><child link="turret"/>
    <origin xyz="0 0 0.04"/><axis xyz="0 0 1"/>
  </joint>
  <joint name="shoulder" type="revolute">
    <parent link="turret"/><child link="upper_arm"/>
    <origin xyz="0 0 0.1"/><axis xyz="0 1 0"/>
    <limit lower="-1.6" upper="1.6" effort="20" velocity="2"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="forearm"/>
    <origin xyz="0 0 0.3"/><axis xyz="0 1 0"/>
    <limit lower="-2.5" upper="2.5" effort="20" velocity="2"/>
  </joint>
  <joint name="wrist" type="revolute">
    <parent link="forearm"/><child link="hand"/>
    <origin xyz="0 0 0.25"/><axis xyz="0 1 0"/>
    <limit lower="-2" upper="2" effort="5" velocity="2"/>
  </joint>
  <joint name="grip" type="prismatic">
    <parent link="hand"/><child link="left_finger"/>
    <origin xyz="0 0 0.06"/><axis xyz="0 1 0"/>
    <limit lower="0" upper="0.04" effort="5" velocity="0.2"/>
  </joint>
  <joint name="other_finger" type="prismatic">
    <parent link="hand"/><child link="right_finger"/>
    <origin xyz="0 0 0.06"/><axis xyz="0 1 0"/>
    <limit lower="-0.04" upper="0" effort="5" velocity="0.2"/>
    <mimic joint="grip" multiplier="-1"/>
  </joint>
  <joint name="mount" type="fixed">
    <parent link="hand"/><child link="camera"/>
    <origin xyz="-0.0325 0 0.055" rpy="0 0 -1.5708"/>
  </joint>
</robot>
