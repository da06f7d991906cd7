// Two blocks side by side, both in one group and the eastern in a second too. Gmsh 4.15 saved the files beside this one:
//   gmsh -3 blocks.geo -o 4.msh
//   gmsh -3 blocks.geo -o 4-binary.msh -bin -save_parametric
//   gmsh -3 blocks.geo -o 2.msh -format msh22 -save_parametric
//   gmsh -3 blocks.geo -o 2-binary.msh -format msh22 -bin -save_parametric
//   gmsh -3 blocks.geo -o curved.msh -bin -order 2
SetFactory("OpenCASCADE");
Box(1) = {0, 0, -400, 400, 600, 400};
Box(2) = {400, 0, -400, 400, 600, 400};
Coherence;
Physical Volume("whole", 1) = {1, 2};
Physical Volume("east", 2) = {2};
Physical Surface("floor", 3) = Surface In BoundingBox{-1, -1, -401, 801, 601, -399};
MeshSize{:} = 900;
