mod measure;
mod shapes;
mod survey;
